import { RELAY_SETTINGS, variableOf, WORKER_SETTINGS } from '#settings';
import { CLIENT_SETTINGS } from '../../apps/cli/src/shell/client-options.js';
import { readProjectFile } from './testing/project-file.js';

const sections = readProjectFile('docs/settings.md').split(/^## /m);

it.each([
  ['Worker', WORKER_SETTINGS],
  ['Relay', RELAY_SETTINGS],
  ['Clients', CLIENT_SETTINGS],
])('docs/settings.md lists under "%s" each setting with its default, and no other', (title, table) => {
  const section = sections.find((text) => text.startsWith(`${title}\n`));
  const listed = [...section.matchAll(/^\| (`FLOOR_\w+`) *\|([^|]*)\|/gm)].map(
    ([, variable, fallback]) => `| ${variable} | ${fallback.trim()} |`,
  );
  const wanted = Object.entries(table).map(([name, setting]) => ({
    start: `| \`${variableOf(name)}\` | ${setting.default === undefined ? '' : `\`${setting.default}\``} |`,
    help: setting.help,
  }));
  expect([
    ...wanted
      .filter(({ start }) => !listed.includes(start))
      .map(({ start, help }) => `Add: ${start} ${help} |`),
    ...listed.filter((row) => !wanted.some(({ start }) => start === row)).map((row) => `Remove: ${row}`),
  ]).toEqual([]);
});
