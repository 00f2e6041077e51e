import { appendFileSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { indexLines, useFolders } from '../testing/recordings.js';
import { Archive } from './archive.js';
import { GrowingFile } from './growing-file.js';

const newFolder = useFolders();
const open = (folder) => Archive.open(folder, () => undefined);
const burst = (id, file) => ({ type: 'burst', id, file, mcpttId: 'sip:engine-7@example.org', missed: [] });

it('ends what a killed run left open, and does so once', async () => {
  const folder = newFolder();
  const killed = await open(folder);
  killed.startGap('relay-lost', 0, { callId: 'patrol', groupId: '' });
  killed.index.start(burst('over', 'over.wav'));
  killed.end({ ...burst('over', 'over.wav'), ending: 'released' });
  killed.renewClaim();
  killed.index.start(burst('cut', 'cut.wav'));
  writeFileSync(join(folder, 'cut.wav'), '');
  killed.index.start(burst('unborn', 'unborn.wav'));

  const { claim } = await open(folder);
  await open(folder);
  const died = { ending: 'recorder-died', missed: ['recorder-down'] };
  expect(indexLines(folder, 'burst')).toEqual([
    { ...burst('over', 'over.wav'), ending: 'released' },
    { ...burst('cut', 'cut.wav'), ...died },
    { ...burst('unborn', null), ...died },
  ]);
  expect(indexLines(folder, 'gap')).toMatchObject([
    { reason: 'relay-lost', callId: 'patrol', to: new Date(claim.previous.aliveAt).toISOString() },
  ]);
  expect(claim.recorder).toBe(killed.claim.recorder);
});

it('starts on a new line after half of one, and needs no sound claim', async () => {
  const folder = newFolder();
  appendFileSync(join(folder, 'index.jsonl'), 'null\n{"type":"bur');
  writeFileSync(join(folder, 'recorder.json'), '\0\0\0');
  (await open(folder)).index.note({ type: 'recorder-started' });
  expect(readFileSync(join(folder, 'index.jsonl'), 'utf8')).toBe(
    'null\n{"type":"bur\n{"type":"recorder-started"}\n',
  );
});

it('gives way to a recorder that it could not see', async () => {
  const folder = newFolder();
  const [first, second] = [await open(folder), await open(folder)];
  expect(() => first.renewClaim()).toThrow('Another recorder has taken');
  expect(() => second.renewClaim()).not.toThrow();
});

it('replaces no file, and says when one is in the way', async () => {
  const path = join(newFolder(), 'taken');
  writeFileSync(path, 'kept');
  expect(() => GrowingFile.create(path, Buffer.from('new'))).toThrow('a file is in the way');
  await expect(open(path)).rejects.toThrow(`Cannot record to "${path}": a file is in the way`);
  expect(readFileSync(path, 'utf8')).toBe('kept');
});
