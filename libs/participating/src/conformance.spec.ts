import { readFileSync } from 'node:fs';
import { readScenarios } from '../../participant/src/machines/testing/scenario-text.js';
import { scenarios } from './testing/scenario-runner.js';

const PAGE = new URL('../../../docs/conformance.md', import.meta.url);
const [, part] = readFileSync(PAGE, 'utf8').split(/^## Participating function$/m);

/** The rows of every table, with their cells by heading. */
const rows = part.match(/(?:^\|.*\n?)+/gm).flatMap((table) => {
  const [headings, , ...body] = table
    .trim()
    .split('\n')
    .map((row) => row.split(/\s*\|\s*/).slice(1, -1));
  return body.map((cells) => Object.fromEntries(headings.map((heading, at) => [heading, cells[at]])));
});

const TRANSITION = 'Transition and its scenario';

const scenariosOf = ({ Scenarios = '' }) => [...Scenarios.matchAll(/`([^`]*)`/g)].map(([, name]) => name);
/** A link to a file of tests. Its title, if it has one, is part of a test's. */
const testsOf = ({ Tests = '' }) => [...Tests.matchAll(/\]\((\S+?\.spec\.ts)(?: ['"](.+?)['"])?\)/g)];

describe('docs/conformance.md', () => {
  it('names every scenario, and no other', () => {
    expect([...new Set(rows.flatMap(scenariosOf))].sort()).toEqual(scenarios.map(({ name }) => name).sort());
  });

  it("has a row for each scenario of the client's machines, and no other", () => {
    const headings = ['session', 'mappings', 'listener'].flatMap(readScenarios);
    expect(
      rows.filter((row) => TRANSITION in row).map((row) => [row.Clause, row['From state'], row[TRANSITION]]),
    ).toEqual(headings.map(({ clause, state, title }) => [clause, state, title]));
  });

  it('names only tests that exist', () => {
    const missing = rows
      .flatMap(testsOf)
      .filter(([, path, title = '']) => !readFileSync(new URL(path, PAGE), 'utf8').includes(title));
    expect(missing.map(([link]) => link)).toEqual([]);
  });

  it('gives each row a basis, and a scenario or a test', () => {
    const isSound = (row) =>
      /^(Text|Study|Peer|Ours)/.test(row.Basis) &&
      (TRANSITION in row || [...scenariosOf(row), ...testsOf(row)].length > 0);
    expect(rows.filter((row) => !isSound(row))).toEqual([]);
  });

  it.each([
    ['9.2.2.2', 2],
    ['9.2.2.3', 6],
    ['9.2.2.4', 6],
    ['9.3.2.2', 2],
    ['9.3.2.3', 5],
    ['9.3.2.4', 11],
    ['9.3.2.5', 4],
    ['10.2.2', 2],
    ['10.2.3', 12],
    ['10.3', 6],
  ])('has a row for each procedure of %s', (state, last) => {
    const clauses = Array.from({ length: last - 1 }, (_, index) => `${state}.${index + 2}`);
    expect(rows.flatMap(({ Clause }) => Clause.split(', '))).toEqual(expect.arrayContaining(clauses));
  });
});
