import { useScratchFolder } from '../../apps/cli/src/talk/testing/wav-files.js';
import { useDeployment } from '../support/deployment.js';
import { expectRecordedWhole, spokenWords } from './spoken-words.js';
import { idOf, talk } from './talk-process.js';

const stack = useDeployment();
const scratch = useScratchFolder();

it('6.2.4: speech played into one radio is recorded whole by another', async () => {
  const words = spokenWords(
    scratch,
    'alice',
    'Engine four is on scene. Smoke is showing from the second floor.',
  );
  const call = ['--server', stack.deployment.addressOf(), '--call', 'patrol'];
  const bob = await talk('bob', [...call, '--record', scratch('heard.wav')]);
  const alice = await talk('alice', [...call, '--play', words.path]);
  alice.child.stdin.end('press\n');
  await bob.says(`${idOf('alice')} is talking\nNobody is talking`);
  bob.type('quit');
  expect([await alice.exited, await bob.exited]).toEqual([0, 0]);
  expectRecordedWhole(scratch('heard.wav'), words);
});
