import { readFileSync } from 'node:fs';
import { readScenarios, type Side } from './testing/scenario-text.js';

const page = readFileSync(new URL('../../../../docs/conformance.md', import.meta.url), 'utf8');
const sections = page.split(/^## Floor participant$/m)[1].split(/^### /m);

function rowsOf(side: Side) {
  const section = sections.find((text) => text.toLowerCase().startsWith(side));
  const rows = section.match(/^\|.*\|$/gm).slice(2);
  return rows.map((row) => row.split(/\s*\|\s*/).slice(1, -1));
}

/** The procedures of each state, as [state's subclause, first, last, numbers with no known transition]. */
const PROCEDURES = {
  'on-network': [
    ['6.2.4.2', 2, 3],
    ['6.2.4.3', 2, 10],
    ['6.2.4.4', 2, 11, 3, 10],
    ['6.2.4.5', 2, 8],
    ['6.2.4.6', 2, 9],
    ['6.2.4.7', 2, 6, 3],
    ['6.2.4.8', 2, 2],
    ['6.2.4.9', 2, 15, 14],
  ],
  'off-network': [
    ['7.2.3.2', 2, 9],
    ['7.2.3.3', 2, 7],
    ['7.2.3.4', 2, 6],
    ['7.2.3.5', 2, 11],
    ['7.2.3.6', 2, 11],
    ['7.2.3.7', 2, 10],
    ['7.2.3.8', 2, 13],
    ['7.2.3.9', 2, 2],
  ],
};

describe.each(['on-network', 'off-network'] as const)('%s', (side) => {
  const scenarios = readScenarios(side);

  it('docs/conformance.md has a row for each scenario, and no other', () => {
    expect(rowsOf(side)).toEqual(scenarios.map(({ clause, state, title }) => [clause, state, title]));
  });

  it('each procedure has a scenario', () => {
    const clauses = PROCEDURES[side].flatMap(([prefix, first, last, ...absent]) =>
      Array.from({ length: last - first + 1 }, (_, index) => first + index)
        .filter((number) => !absent.includes(number))
        .map((number) => `${prefix}.${number}`),
    );
    expect(clauses.filter((clause) => !scenarios.some((each) => each.clause === clause))).toEqual([]);
  });
});
