import { setTimeout as sleep } from 'node:timers/promises';
import { useScratchFolder } from '../../apps/cli/src/talk/testing/wav-files.js';
import { onTerminal } from '../command-line/testing/terminal.js';
import { useDeployment } from '../support/deployment.js';
import { eventually } from '../support/eventually.js';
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

it('makes one grant of a Space that is held on a terminal, and releases when it is let go', async () => {
  const call = ['--server', stack.deployment.addressOf(), '--call', 'held'];
  await talk('dispatcher', call);
  const radio = onTerminal(['talk', ...call, '--id', idOf('engine-7')]);
  const keyboard = radio.process.stdin;
  await eventually(() => expect(radio.output).toContain('Joined'), 60_000);
  // A keyboard's delay, and then its repeats.
  for (const pause of [500, ...Array(20).fill(30)]) {
    keyboard.write(' ');
    await sleep(pause);
  }
  await eventually(() => expect(radio.output).toMatch(/You have the floor\s+Nobody is talking/));
  keyboard.write('q');
  expect(await radio.exited).toBe(0);
  expect(radio.output.match(/You have the floor/g)).toHaveLength(1);
});
