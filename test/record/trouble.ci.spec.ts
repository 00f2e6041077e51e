import { join } from 'node:path';
import { indexLines } from '../../apps/cli/src/record/testing/recordings.js';
import { Cable } from '../../chaos/network/cable.js';
import { keysOf, shardOf } from '../../libs/store/src/keys.js';
import { useDeployment } from '../support/deployment.js';
import { eventually } from '../support/eventually.js';
import { TestCall } from '../support/test-call.js';
import { follow } from '../talk/talk-process.js';
import {
  decoded,
  newFolder,
  PCMU,
  RECORD,
  record,
  samplesIn,
  send,
  speak,
  tone,
} from './testing/recorder-process.js';

const stack = useDeployment({ workers: 2, relays: 2, env: { FLOOR_RELAY_TIMEOUT: '2s' } });
const server = (worker = 0) => stack.deployment.addressOf(worker);
const said = tone(10);
const [FIRST_HALF, SECOND_HALF] = [
  [0, 1, 2, 3, 4],
  [5, 6, 7, 8, 9],
].map((places) => ({ places }));

async function newCall(media = PCMU, settings = {}) {
  const call = await TestCall.create(stack.api, settings);
  const options = { ...media, request: { relayId: 'relay-0' } };
  const [engine, dispatcher] = [await call.join('engine', options), await call.join('dispatcher', options)];
  return { call, engine, dispatcher, args: ['--call', call.callId] };
}

async function observersOf({ callId }) {
  return (await stack.api.listParticipants({ callId, observersOnly: true })).participants;
}

const gapsOf = (recorder, reason, count = 1) => recorder.lines('gap', count, (gap) => gap.reason === reason);

it('marks what it missed by joining late, and a burst without voice, and ends with its calls', async () => {
  const calls = [await newCall(), await newCall({ ...PCMU, protocol: 'RTP/SAVP' })];
  // Their bursts are to outlast the recorder's start, however slow.
  const speaking = setInterval(() => calls.forEach(({ engine }) => engine.say('words')), 20);
  let recorder;
  try {
    for (const { engine } of calls) await engine.take();
    recorder = await record(server(), [...calls.flatMap(({ args }) => args), '--call', 'later']);
    await recorder.lines('burst-started', 2);
  } finally {
    clearInterval(speaking);
  }
  for (const { call } of calls) await stack.api.releaseCall({ callId: call.callId });
  const late = { mcpttId: 'sip:engine@example.org', missed: ['joined-late'], file: expect.any(String) };
  expect(await recorder.lines('burst', 2)).toMatchObject([late, late]);
  expect(await gapsOf(recorder, 'joined-late', 2)).toContainEqual(
    expect.objectContaining({ callId: calls[0].call.callId }),
  );

  expect(recorder.output()).toContain('There is no call later yet');
  const { call, engine, dispatcher } = await newCall(PCMU, { callId: 'later' });
  await recorder.joins(call);
  await speak(engine, dispatcher, []);
  await stack.api.releaseCall({ callId: 'later' });
  expect(await recorder.exited).toBe(0);
  expect(indexLines(recorder.folder, 'burst')[2]).toMatchObject({
    file: null,
    packets: 0,
    missed: ['no-voice'],
  });
});

it('leaves readable files when it is killed, and its successor tidies up', async () => {
  const [{ call, engine, dispatcher, args }, dropped] = [await newCall(), await newCall()];
  const killed = await record(server(), [...args, ...dropped.args]);
  for (const each of [call, dropped.call]) await killed.joins(each);
  const rival = follow([...RECORD, '--server', server(), '--out', killed.folder, ...args]);
  expect(await rival.exited).toBe(1);
  expect(rival.output()).toContain(`Process ${killed.child.pid} is recording to`);

  await engine.take();
  send(engine, said);
  const [cut] = await killed.lines('burst-started', 1);
  await eventually(() => expect(samplesIn(killed.pathOf(cut))).toEqual(decoded(said)));
  await killed.stop('SIGKILL');
  expect(cut).toMatchObject({ mcpttId: engine.mcpttId, callId: call.callId });
  await stack.api.releaseFloor({ callId: call.callId, participantId: 'engine' });

  const foreign = { observer: true, mcpttId: 'sip:recorder@floorkeeper.invalid' };
  await dropped.call.join('record-elsewhere', { ...PCMU, settings: foreign, audio: ['recvonly'] });
  const next = await record(server(), args, killed.folder);
  await next.joins(call);
  await eventually(async () =>
    expect([(await observersOf(call)).length, (await observersOf(dropped.call)).length]).toEqual([1, 1]),
  );
  dispatcher.clear();
  await dispatcher.take();
  engine.clear();
  send(dispatcher, said, FIRST_HALF);
  await next.lines('burst-started', 2);
  expect(await next.stop('SIGINT')).toBe(0);

  const bursts = await next.lines('burst', 2);
  expect(bursts).toMatchObject([
    { file: cut.file, mcpttId: engine.mcpttId, ending: 'recorder-died', missed: ['recorder-down'] },
    { mcpttId: dispatcher.mcpttId, ending: 'recorder-stopped', missed: ['recorder-down'] },
  ]);
  expect(bursts.map((burst) => samplesIn(next.pathOf(burst)))).toEqual([
    decoded(said),
    decoded(said.slice(0, 5)),
  ]);
  await gapsOf(next, 'recorder-down');
  expect(await observersOf(call)).toEqual([]);
  expect(await observersOf(dropped.call)).toMatchObject([
    { settings: { participantId: 'record-elsewhere' } },
  ]);
});

it('says that the disk is full, leaves its calls, and keeps what it has', async () => {
  const { call, engine, args } = await newCall();
  const [disk, copy] = [newFolder(), newFolder()];
  const script =
    'mount -t tmpfs -o size=64k none "$0" && copy=$1 && shift && "$@"; code=$?; cp -r "$0"/. "$copy"; exit $code';
  const recorder = await record(server(), args, disk, ['unshare', '-rm', 'sh', '-c', script, disk, copy]);
  await recorder.joins(call);
  await engine.take();
  const long = tone(1000);
  let place = 0;
  const speaking = setInterval(() => place < long.length && send(engine, long, { places: [place++] }), 5);
  const code = await recorder.exited.finally(() => clearInterval(speaking));

  expect(code).toBe(1);
  expect(recorder.output()).toMatch(/floorkeeper: Cannot record to ".*\.wav": the disk is full/);
  expect(await observersOf(call)).toEqual([]);
  const [burst] = indexLines(copy, 'burst-started');
  const kept = samplesIn(join(copy, burst.file));
  expect(kept.length).toBeGreaterThan(0);
  expect(kept).toEqual(decoded(long).subarray(0, kept.length));
});

it('joins again when Redis loses its observer, but not when an operator removes that', async () => {
  const { call, engine, dispatcher, args } = await newCall();
  const keys = await stack.redis.keys(`floor:{*}:*:${call.callId}`);
  const before = await Promise.all(keys.map((key) => stack.redis.dumpBuffer(key)));
  const recorder = await record(server(), [...args, '--id', 'sip:logger@example.org']);
  await recorder.joins(call);
  await Promise.all(keys.map((key, at) => stack.redis.restore(key, 0, before[at], 'REPLACE')));
  await call.join('medic', PCMU);
  await gapsOf(recorder, 'observer-lost');

  const [{ settings }] = await observersOf(call);
  expect(settings.mcpttId).toBe('sip:logger@example.org');
  await stack.api.removeParticipant({ callId: call.callId, participantId: settings.participantId });
  await speak(engine, dispatcher, said);
  expect(await recorder.lines('burst', 1)).toMatchObject([{ missed: ['removed', 'no-voice'] }]);
  expect(await observersOf(call)).toEqual([]);
  expect(await recorder.stop()).toBe(0);
  await gapsOf(recorder, 'removed');
});

it('goes on without events, and starts afresh when they are no longer to be had', async () => {
  const { call, engine, dispatcher, args } = await newCall();
  const cable = await Cable.to(Number(server().split(':')[1]));
  try {
    const recorder = await record(cable.address, args);
    await recorder.joins(call);
    let mend;
    const mended = new Promise((resolve) => (mend = resolve));
    cable.add(() => mended);
    await speak(engine, dispatcher, said);
    await recorder.lines('burst-started', 1);
    await recorder.says('Lost the worker');
    // As the trimming of old events does.
    const shard = keysOf(shardOf(call.callId));
    const [[newest]] = await stack.redis.xrevrange(shard.events, '+', '-', 'COUNT', 1);
    await stack.redis.set(shard.eventsTrimmed, newest);
    mend();

    await gapsOf(recorder, 'events-lost');
    await gapsOf(recorder, 'joined-late', 2);
    await speak(dispatcher, engine, said);
    const bursts = await recorder.lines('burst', 2);
    expect(bursts.map(({ mcpttId }) => mcpttId)).toEqual([null, dispatcher.mcpttId]);
    for (const burst of bursts) expect(samplesIn(recorder.pathOf(burst))).toEqual(decoded(said));
    expect(await observersOf(call)).toHaveLength(1);
  } finally {
    cable.close();
  }
});

it('outlasts a drain in mid-burst, the loss of its relay and the loss of a worker', async () => {
  const { call, engine, dispatcher, args } = await newCall();
  const recorder = await record(`${server(0)},${server(1)}`, [
    ...args,
    '--address',
    '0.0.0.0',
    '--advertise',
    '127.0.0.1',
  ]);
  await recorder.joins(call);
  const relayOf = async () => (await observersOf(call))[0].relayId;

  await engine.take();
  send(engine, said, FIRST_HALF);
  await recorder.lines('burst-started', 1);
  await stack.api.drainRelay({ relayId: 'relay-0' });
  await gapsOf(recorder, 'relay-changed');
  expect(await relayOf()).toBe('relay-1');
  await stack.api.drainRelay({ relayId: 'relay-0', cancel: true });
  send(engine, said, SECOND_HALF);
  await eventually(() => expect(dispatcher.heard).toHaveLength(10));
  engine.send('release');
  expect(await recorder.lines('burst', 1)).toMatchObject([{ packetsLost: 0, missed: ['relay-changed'] }]);

  await stack.deployment.relays[1].kill();
  const killedAt = new Date().toISOString();
  const [gap] = await gapsOf(recorder, 'relay-lost');
  expect([gap.from < killedAt, killedAt < gap.to, await relayOf()]).toEqual([true, true, 'relay-0']);
  await speak(dispatcher, engine, said);
  await recorder.lines('burst', 2);

  // Whichever of the two has the watch, it is lost.
  await stack.deployment.workers[1].kill();
  await stack.deployment.workers[0].kill();
  await recorder.says('Lost the worker');
  await stack.deployment.startWorker(0);
  await gapsOf(recorder, 'worker-lost');
  await eventually(async () =>
    expect(await stack.deployment.workers[0].metric('floorkeeper_relay_links')).toBe(1),
  );
  await speak(engine, dispatcher, said);
  for (const burst of await recorder.lines('burst', 3))
    expect(samplesIn(recorder.pathOf(burst))).toEqual(decoded(said));
  expect(await recorder.stop()).toBe(0);
});
