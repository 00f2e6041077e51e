import { readFileSync } from 'node:fs';
import { loadScenarios } from './testing/scenario-files.js';

const page = readFileSync(new URL('../../../docs/conformance.md', import.meta.url), 'utf8');
const [serverPart] = page.split(/^## Floor participant\s*$/m);

/** Each row of every table whose last column is headed "Scenarios", as its first and last cells. */
function scenarioRows() {
  const tables = serverPart.match(/(?:^\|.*\n?)+/gm).map((table) =>
    table
      .trim()
      .split('\n')
      .map((row) => row.split('|').slice(1, -1)),
  );
  return tables
    .filter(([heading]) => heading.at(-1).trim() === 'Scenarios')
    .flatMap((table) => table.slice(2))
    .map((cells) => ({
      subject: cells[0].trim(),
      names: [...cells.at(-1).matchAll(/`([^`]*)`/g)].map(([, name]) => name),
    }));
}

describe('docs/conformance.md', () => {
  const existing = loadScenarios().map(({ name }) => name);
  const named = scenarioRows().flatMap(({ names }) => names);

  it('names only scenarios that exist', () => {
    expect(named.filter((name) => !existing.includes(name))).toEqual([]);
  });

  it('names every scenario', () => {
    expect(existing.filter((name) => !named.includes(name))).toEqual([]);
  });

  it('has a scenario for every row', () => {
    expect(scenarioRows().filter(({ names }) => names.length === 0)).toEqual([]);
  });

  it('can tell the scenarios apart', () => {
    expect(existing.filter((name, index) => existing.indexOf(name) !== index)).toEqual([]);
  });
});
