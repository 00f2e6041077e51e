import { readProjectFile } from '../operations/testing/project-file.js';

const namesIn = (text: string, pattern: RegExp) => [...text.matchAll(pattern)].map(([, name]) => name);

it('docs/troubleshooting.md has a row for each finding, in the order in which they are given', () => {
  const [, checks] = /^const CHECKS\b(.*?)^};/ms.exec(
    readProjectFile('apps/worker/src/participants/findings.ts'),
  );
  const [, table] = readProjectFile('docs/troubleshooting.md').split('\n## Findings\n');
  const codes = namesIn(checks, /^ {2}'?([a-z-]+)'?:/gm);
  expect(codes).toContain('nothing-heard');
  expect(namesIn(table, /^\| `([a-z-]+)`/gm)).toEqual(codes);
});
