import { eventually } from '../support/eventually.js';
import { blocksOf, nodesOfPage } from './testing/markdown.js';
import { useReader } from './testing/reader.js';

import.meta.jest.setTimeout(300_000);

const NOT_RUN = [
  { page: 'README.md', start: 'npm test', reason: '.ci/run runs it as a step of its own' },
  { page: 'docs/tutorial.md', start: 'radio ◀──SIP──▶', reason: 'it is a diagram' },
  { page: 'docs/participating.md', start: 'client ◀──', reason: 'it is a diagram' },
  {
    page: 'docs/participating.md',
    start: 'FLOOR_BEARERS=',
    reason: 'it is a setting, and names multicast addresses',
  },
];

const reader = useReader();
const blocksOfPage = async (page: string) => blocksOf(await nodesOfPage(page));

async function followPage(page: string) {
  const blocks = await blocksOfPage(page);
  expect(blocks).not.toEqual([]);
  for (const block of blocks) {
    if (NOT_RUN.some((each) => each.page === page && block.code.startsWith(each.start))) continue;
    await reader.follow(block).catch((error) => {
      throw new Error(`${page}:${block.line}: ${error.message}`);
    });
  }
}

it.each(NOT_RUN)('one block of $page, "$start", is not run here: $reason', async ({ page, start }) => {
  expect((await blocksOfPage(page)).filter(({ code }) => code.startsWith(start))).toHaveLength(1);
});

it.each(['README.md', 'docs/tutorial.md'])('%s works as written', followPage);

it('docs/api.md and docs/participating.md work as written, beside the service that the README starts', async () => {
  const [npmStart] = await blocksOfPage('README.md');
  await reader.follow(npmStart);
  reader.env.FLOOR_REDIS_URL = await eventually(() => /redis:\/\/[\d.:]+/.exec(reader.screen('1'))[0]);
  await followPage('docs/api.md');
  await followPage('docs/participating.md');

  // XADD takes any text, so only the effects show that the page's bus entries are right.
  await eventually(() =>
    reader.execute(
      'js',
      `import assert from 'node:assert';
      import { createClient } from 'floorkeeper/client';
      const api = createClient();
      assert.deepEqual((await api.listCalls({})).calls, []);
      await api.createCall({ settings: { callId: 'late', groupId: 'sip:rescue@example.org' } }).then(
        () => api.releaseCall({ callId: 'late' }).then(() => assert.fail('The group is not regrouped')),
        (error) => assert.match(error.details, /regrouped/),
      );
      api.close();`,
    ),
  );
});
