import { once } from 'node:events';
import {
  samplesIn,
  signalToNoise,
  useScratchFolder,
  wavFile,
} from '../../apps/cli/src/talk/testing/wav-files.js';
import { PCMA, Radio } from '#participant';
import { useDeployment } from '../support/deployment.js';
import { eventually } from '../support/eventually.js';
import { follow, idOf, TALK, talk } from './talk-process.js';

const stack = useDeployment({ relays: 2 });
const scratch = useScratchFolder();
const inCall = (callId, ...more) => ['--server', stack.deployment.addressOf(), '--call', callId, ...more];

/** A rising tone, so that no frame is like another. */
const sweep = scratch(
  'sweep.wav',
  wavFile((seconds) => 0.5 * Math.sin(2 * Math.PI * (300 + 1000 * seconds) * seconds), { seconds: 0.6 }),
);

async function participantsOf(callId) {
  return (await stack.api.listParticipants({ callId })).participants;
}

it('creates the call, plays a file that another radio records, and leaves when its input ends', async () => {
  const bob = await talk('bob', inCall('play', '--record', scratch('heard.wav')));
  bob.child.stdin.end();
  const alice = await talk('alice', inCall('play', '--play', sweep));
  alice.child.stdin.end(Buffer.from('\ufeffhello\r\n Press \r\n', 'utf16le'));
  expect(await alice.exited).toBe(0);
  expect(alice.output()).toContain('"hello" is not a command');

  await bob.says(`${idOf('alice')} is talking\nNobody is talking`);
  bob.child.kill('SIGTERM');
  expect(await bob.exited).toBe(0);
  expect(await participantsOf('play')).toEqual([]);
  const [played, heard] = [sweep, scratch('heard.wav')].map(samplesIn);
  expect(heard).toHaveLength(played.length);
  // G.711 keeps about 38 dB. One lost frame of these thirty would leave 15.
  expect(signalToNoise(played, heard)).toBeGreaterThan(30);
});

it('shows its place in the queue as it changes, and is pre-empted by a higher priority', async () => {
  const [alice, bob, carol, chief] = await Promise.all([
    ...['alice', 'bob', 'carol'].map((name) => talk(name, inCall('queue'))),
    talk('chief', inCall('queue', '--priority', '220')),
  ]);
  for (const [radio, answer] of [
    [alice, 'You have the floor'],
    [bob, 'queued at position 1'],
    [carol, 'queued at position 2'],
  ]) {
    radio.type('press');
    await radio.says(answer);
  }
  bob.type('quit');
  await carol.says('queued at position 1');
  chief.type('press');
  await alice.says('You lost the floor');
  await chief.says('You have the floor');
  chief.type('release');
  await carol.says('You have the floor');

  await stack.api.releaseCall({ callId: 'queue' });
  await carol.says('The call was released');
  expect(await Promise.all([alice, bob, carol, chief].map(({ exited }) => exited))).toEqual([0, 0, 0, 0]);
});

it('exits with 1 when a press from a pipe is denied, or is still queued when the call ends', async () => {
  const [holder, denied, queued] = await Promise.all([
    talk('engine-7', inCall('busy')),
    talk('ladder-2', inCall('busy', '--no-queueing', '--play', sweep)),
    talk('medic-4', inCall('busy', '--play', sweep)),
  ]);
  holder.type('press');
  await holder.says('You have the floor');
  for (const { child } of [denied, queued]) child.stdin.end('press\n');
  await denied.says('Denied');
  await queued.says('queued at position 1');
  await stack.api.releaseCall({ callId: 'busy' });
  expect(await Promise.all([holder, denied, queued].map(({ exited }) => exited))).toEqual([0, 1, 1]);
  expect(denied.output()).toContain('floorkeeper: The press was not granted');
});

it("takes the call's A-law, and keeps a talker's ID from steering the terminal", async () => {
  const callId = 'a-law';
  const mcpttId = 'sip:"\u202e x@example.org';
  const radio = await Radio.open({ mcpttId, formats: [PCMA] });
  try {
    await stack.api.createCall({ settings: { callId, groupId: 'patrol' } });
    const settings = { participantId: 'gateway', mcpttId };
    radio.acceptAnswer((await stack.api.addParticipant({ callId, settings, sdpOffer: radio.offer() })).sdp);
    const bob = await talk('bob', inCall(callId, '--record', scratch('a-law.wav')));
    radio.on('granted', () => radio.sendVoice(Buffer.of(0xd5, 0xaa))).press();
    await bob.says('"sip:\\"\\u202e x@example.org" is talking');
    await eventually(() => expect(samplesIn(scratch('a-law.wav'))).toEqual([8, 32256]));
  } finally {
    radio.close();
  }
});

it('queues a radio that is pressed between its move and the re-INVITE', async () => {
  const leg = { callId: 'moving', participantId: 'bob' };
  const alice = await talk('alice', inCall(leg.callId));
  // No timer repeats the request: only the move can.
  const radio = await Radio.open({ mcpttId: idOf('bob'), timers: { t101FloorRequest: 60_000 } });
  try {
    const settings = { participantId: leg.participantId, mcpttId: radio.mcpttId };
    const added = await stack.api.addParticipant({ callId: leg.callId, settings, sdpOffer: radio.offer() });
    radio.acceptAnswer(added.sdp);
    alice.type('press');
    await once(radio, 'taken');
    const { relays } = await stack.api.listRelays({});
    const { relayId } = relays.find((relay) => relay.relayId !== added.participant.relayId);
    const { sdp } = await stack.api.updateParticipant({ ...leg, relayId });
    radio.press();
    const queued = once(radio, 'queued');
    await stack.api.updateParticipant({ ...leg, sdpAnswer: radio.answer(sdp) });
    expect(await queued).toMatchObject([{ position: 1 }]);
  } finally {
    radio.close();
    await stack.api.releaseCall({ callId: leg.callId });
  }
});

it('moves to another relay when its own drains, and keeps the floor', async () => {
  const [alice, bob] = await Promise.all(['alice', 'bob'].map((name) => talk(name, inCall('drain'))));
  alice.type('press');
  await alice.says('You have the floor');
  const [{ relayId }] = await participantsOf('drain');
  await stack.api.drainRelay({ relayId });
  await eventually(async () =>
    expect(await participantsOf('drain')).not.toContainEqual(expect.objectContaining({ relayId })),
  );
  bob.type('press');
  await bob.says('queued at position 1');
  alice.type('release');
  await bob.says('You have the floor');
  expect(alice.output()).not.toContain('You lost the floor');
});

it('says so when no worker answers', async () => {
  const server = `127.0.0.1:${await stack.deployment.ports.tcp()}`;
  const radio = follow([...TALK, '--id', idOf('alice'), '--call', 'patrol', '--server', server]);
  expect(await radio.exited).toBe(1);
  expect(radio.output()).toContain(`floorkeeper: No worker answers at ${server}. Start one`);
});
