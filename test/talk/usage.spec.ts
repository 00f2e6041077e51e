import { readFileSync } from 'node:fs';
import { useScratchFolder, wavFile } from '../../apps/cli/src/talk/testing/wav-files.js';
import { follow, TALK } from './talk-process.js';

const scratch = useScratchFolder();
const speech = wavFile(() => 0.5);
const path = scratch('speech.wav', speech);
const id = ['--id', 'sip:alice@example.org'];

it.each([
  [2, 'give --call <id>, or --off-network', []],
  [2, 'cannot be used with', ['--call', 'patrol', '--off-network', '239.255.0.1:5000']],
  [2, 'expected host:port', ['--off-network', '239.255.0.1']],
  [2, 'from 0 to 255', ['--call', 'patrol', '--priority', '256']],
  [1, 'must be a multicast address', ['--off-network', '127.0.0.1:5000', '--record', path]],
  [2, 'a name and a number', ['--call', 'patrol', '--timer', 't101FloorRequest=2s']],
  [
    1,
    't201FloorRequest',
    ['--call', 'patrol', '--timer', 't201FloorRequest=1', '--timer', 'c101FloorRequest=1'],
  ],
  [1, 'no such file', ['--call', 'patrol', '--play', scratch('missing.wav')]],
  [1, 'would overwrite', ['--call', 'patrol', '--play', path, '--record', path]],
])('exits with %i and says "%s", and spoils no file', async (code, cause, args) => {
  const talk = follow([...TALK, ...id, ...args]);
  expect(await talk.exited).toBe(code);
  expect(talk.output()).toContain(cause);
  expect(readFileSync(path)).toEqual(speech);
});
