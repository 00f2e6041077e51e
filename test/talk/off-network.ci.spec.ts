import { withTerminal } from '../operations/testing/shell.js';
import { useScratchFolder } from '../../apps/cli/src/talk/testing/wav-files.js';
import { useHosts } from './namespaces.js';
import { expectRecordedWhole, spokenWords } from './spoken-words.js';
import { follow, idOf, TALK, talk } from './talk-process.js';

/** By default a radio takes the floor after 120 ms without an answer, and a process can stand still for longer. */
const TIMERS = ['--timer', 't201FloorRequest=400', '--timer', 't204QueuePosition=400'];
const GROUP = ['--off-network', '239.255.0.1:5000', ...TIMERS];
const hosts = useHosts(3);
const scratch = useScratchFolder();

it('7.2.3: speech from two radios, one of them queued, is recorded whole by a third', async () => {
  const first = spokenWords(
    scratch,
    'alice',
    'Engine four is on scene. Smoke is showing from the second floor.',
  );
  const second = spokenWords(scratch, 'bob', 'Copy that. Ladder two is on the way.');
  const [alice, bob, carol] = await Promise.all([
    talk('alice', [...GROUP, '--play', first.path], hosts[0]),
    talk('bob', [...GROUP, '--play', second.path], hosts[1]),
    talk('carol', [...GROUP, '--record', scratch('heard.wav')], hosts[2]),
  ]);
  alice.type('press');
  await bob.says(`${idOf('alice')} is talking`);
  bob.child.stdin.end('press\n');
  await bob.says('You are queued at position 1');
  await bob.says('You have the floor');
  expect(await bob.exited).toBe(0);

  await carol.says(`${idOf('alice')} is talking\n${idOf('bob')} is talking\nNobody is talking`);
  carol.child.kill('SIGINT');
  expect(await carol.exited).toBe(0);
  expectRecordedWhole(scratch('heard.wav'), first, second);
});

it.each([
  ['on one host', GROUP, [0, 0, 0]],
  ['over IPv6', ['--off-network', '[ff02::4d43]:5000', '--interface', 'radio', ...TIMERS], [0, 1, 2]],
])('7.2.3.6: of three presses at once one wins, and the others queue, %s', async (_, args, places) => {
  const radios = await Promise.all(places.map((place, index) => talk(`radio-${index}`, args, hosts[place])));
  for (const radio of radios) radio.type('press');
  await Promise.all(radios.map((radio) => radio.says('You ')));
  const [talker, ...others] = radios.filter((radio) => radio.output().includes('You have the floor'));
  expect(others).toEqual([]);

  const waiting = radios.filter((radio) => radio !== talker);
  await Promise.all(waiting.map((radio) => radio.says('at position')));
  const tail = waiting.find((radio) => radio.output().includes('position 2'));
  waiting.find((radio) => radio !== tail).type('release');
  await tail.says('at position 1');
  talker.type('quit');
  await tail.says('You have the floor');
  expect(await talker.exited).toBe(0);
});

it('7.2.3.5.7: a higher priority pre-empts, and a radio without queueing is denied', async () => {
  const [alice, chief] = await Promise.all([
    talk('alice', [...GROUP, '--no-queueing'], hosts[0]),
    talk('chief', [...GROUP, '--priority', '9'], hosts[1]),
  ]);
  alice.type('press');
  await chief.says('is talking');
  chief.type('press');
  await alice.says('You lost the floor');
  await chief.says('You have the floor');
  await alice.says(`${idOf('chief')} is talking`);
  // A press is refused locally until the chief's voice has confirmed the hand-over, and by the chief after.
  alice.type('press');
  await alice.says('Denied');
});

it('7.2.3.3.5, 7.2.3.3.7: the library holds a private call, until T230 ends floor control', async () => {
  const script = `
    import { once } from 'node:events';
    import { OffNetworkRadio } from 'floorkeeper/participant';
    const call = { group: '239.255.0.2', port: 5000, kind: 'private', timers: { t201FloorRequest: 5000, t230Inactivity: 1000 } };
    const callee = await OffNetworkRadio.open({ ...call, mcpttId: 'callee' });
    const caller = await OffNetworkRadio.open({ ...call, mcpttId: 'caller', originate: {} });
    callee.on('message', ({ direction, message }) => console.log(direction, message.type));
    await once(callee, 'taken');
    caller.release();
    await once(callee, 'idle');
    callee.press();
    await once(callee, 'granted');
    callee.sendVoice(Buffer.from('over'));
    const [{ payload, talker }] = await once(caller, 'voice');
    callee.release();
    const [{ reason }] = await once(caller, 'ended');
    console.log(talker.userId, String(payload), reason, caller.state);
    caller.close();
    callee.close();`;
  const program = follow([...hosts[0], process.execPath, '--input-type=module', '-e', script]);
  await program.says('received granted\nreceived release\nsent request\nreceived granted\n');
  await program.says('callee over inactivity start-stop');
  expect(await program.exited).toBe(0);
});

it('says what to do when no route leads to the group', async () => {
  const radio = follow([...hosts[0], ...TALK, '--id', idOf('alice'), '--off-network', '238.0.0.1:5000']);
  await radio.says('name the interface to use');
  expect(await radio.exited).toBe(1);
});

it('in a terminal, Space toggles the button and q leaves', async () => {
  const command = [...TALK, '--id', idOf('alice'), ...GROUP].map((word) => `'${word}'`).join(' ');
  const radio = follow([...hosts[0], ...withTerminal(command)]);
  await radio.says('Space presses');
  for (const line of ['You have the floor', 'Nobody is talking']) {
    radio.child.stdin.write(' ');
    await radio.says(line);
  }
  radio.child.stdin.write('q');
  expect(await radio.exited).toBe(0);
});
