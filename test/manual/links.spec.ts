import { existsSync, readdirSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { packagePath } from '#settings';
import { anchorsOf, nodesOf, nodesOfPage } from './testing/markdown.js';

const MANUAL = readdirSync(packagePath('docs'))
  .filter((name) => name.endsWith('.md'))
  .map((name) => `docs/${name}`);
const PAGES = ['README.md', 'CONTRIBUTING.md', 'libs/arbitration/scenarios/README.md', ...MANUAL];

const nodes = new Map();
beforeAll(async () => {
  for (const page of PAGES) nodes.set(page, await nodesOfPage(page));
});

const linksOf = (page: string) =>
  nodes
    .get(page)
    .filter(({ url }) => url !== undefined && !URL.canParse(url))
    .map(({ url, position }) => {
      const [path, anchor] = url.split('#');
      return { url, line: position.start.line, target: path ? join(dirname(page), path) : page, anchor };
    });

const resolves = ({ target, anchor }) =>
  existsSync(packagePath(target)) && (!anchor || anchorsOf(nodes.get(target) ?? []).includes(anchor));

it('every relative link and image leads to a file, and every anchor to a heading', () => {
  const broken = PAGES.flatMap((page) =>
    linksOf(page)
      .filter((link) => !resolves(link))
      .map(({ line, url }) => `${page}:${line}: ${url}`),
  );
  expect(broken).toEqual([]);
});

it('the README links to every page of the manual', () => {
  const linked = linksOf('README.md').map(({ target }) => target);
  expect(MANUAL.filter((page) => !linked.includes(page))).toEqual([]);
});

it('names headings as GitHub does', async () => {
  const page = "# A relay's ID\n## `floorkeeper calls`\n## On-network (6.2.4)\n## Limits\n### Limits";
  expect(anchorsOf(await nodesOf(page))).toEqual([
    'a-relays-id',
    'floorkeeper-calls',
    'on-network-624',
    'limits',
    'limits-1',
  ]);
});
