import { readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { CallKind, Entry, FloorMode, milliseconds, Urgency } from '#api';
import { Indicator } from '#wire';
import { amrFrame, amrPayload, bitsOf, storedFrame } from '../../libs/wire/src/testing/amr-packets.js';
import { openSession } from '../console/testing/participating.js';
import { useDeployment } from '../support/deployment.js';
import { eventually } from '../support/eventually.js';
import { TestCall } from '../support/test-call.js';
import {
  chunks,
  decoded,
  newFolder,
  PCMU,
  record,
  run,
  samplesIn,
  send,
  speak,
  tone,
} from './testing/recorder-process.js';

const stack = useDeployment();
const start = (...args) => record(stack.deployment.addressOf(), args);

async function callOf(recorder, media, settings = {}) {
  const call = await TestCall.create(stack.api, settings);
  const [engine, dispatcher] = [await call.join('engine', media), await call.join('dispatcher', media)];
  await recorder.joins(call);
  return { call, engine, dispatcher };
}

/** The call's bursts, once it has this many. */
const burstsOf = (recorder, { callId }, count) =>
  recorder.lines('burst', count, (line) => line.callId === callId);

const probe = (path) =>
  run(
    'ffprobe -v error -count_packets -of csv=p=0 -show_entries stream=codec_name,sample_rate,nb_read_packets {}',
    undefined,
    path,
  )
    .toString()
    .trim();

/** Packet 3 is lost, 5 and 6 change places, and 8 comes twice. */
const ROUGH_WAY = [0, 1, 2, 4, 6, 5, 7, 8, 8, 9];

it('writes each codec to a file that sox and ffmpeg read as what was said', async () => {
  const recorder = await start('--all-groups');

  async function g711(law, media) {
    const { call, engine, dispatcher } = await callOf(recorder, media);
    const said = tone(10, law);
    await speak(engine, dispatcher, said, { places: ROUGH_WAY });
    const [burst] = await burstsOf(recorder, call, 1);
    expect(burst).toMatchObject({ seconds: 0.2, packets: 9, packetsLost: 1, missed: [], ending: 'released' });
    const expected = decoded(said, law).fill(0, 3 * 320, 4 * 320);
    expect(samplesIn(recorder.pathOf(burst))).toEqual(expected);
    expect(run('ffmpeg -v error -i {} -f s16le -', undefined, recorder.pathOf(burst))).toEqual(expected);
  }

  // The talker's framing is bandwidth-efficient, and its payload type is not the recorder's.
  async function amr({ codec, original, name, rate, mode, bits }) {
    const { call, engine, dispatcher } = await callOf(recorder, {
      codec: `${codec}/${rate}`,
      payloadType: 110,
    });
    const magic = Buffer.from(`#!${codec}\n`);
    const frames = chunks(original.subarray(magic.length), 1 + Math.ceil(bits / 8));
    expect(frames).toHaveLength(10);
    const said = frames.map((frame) =>
      amrPayload({ framing: 'bandwidth-efficient' }, [
        { type: mode, bits: bitsOf(frame).slice(8, 8 + bits) },
      ]),
    );
    await speak(engine, dispatcher, said, { step: rate / 50 });
    await speak(engine, dispatcher, said, { step: rate / 50, places: ROUGH_WAY });
    const [whole, rough] = await burstsOf(recorder, call, 2);
    expect(recorder.read(whole)).toEqual(original);
    expect(recorder.read(rough)).toEqual(Buffer.concat([magic, ...frames.with(3, Buffer.of(0x7c))]));
    expect(probe(recorder.pathOf(rough))).toBe(`${name},${rate},10`);
    expect(samplesIn(recorder.pathOf(rough))).toHaveLength(2 * 0.2 * rate);
  }

  async function captured(media, format) {
    const { call, engine, dispatcher } = await callOf(recorder, media);
    const said = tone(5);
    const turns = [
      [engine, dispatcher],
      [engine, dispatcher],
      [dispatcher, engine],
    ];
    const heard = [];
    for (const [index, [talker, listener]] of turns.entries()) {
      await speak(talker, listener, said.slice(index));
      heard.push([talker.mcpttId, listener.received.rtp.map((packet) => `${packet.toString('hex')}\t1\t1`)]);
    }
    const tshark = 'tshark -n -r {} -o ip.check_checksum:TRUE -o udp.check_checksum:TRUE -T fields';
    const fields = '-e udp.payload -e ip.checksum.status -e udp.checksum.status';
    const bursts = await burstsOf(recorder, call, 3);
    const packetsIn = (burst) =>
      run(`${tshark} ${fields}`, undefined, recorder.pathOf(burst)).toString().trim().split('\n');
    expect(bursts.map((burst) => [burst.mcpttId, packetsIn(burst)])).toEqual(heard);
    expect(bursts[0].format).toMatchObject(format);
  }

  const narrow = run('sox -R -r 8000 -n -t amr-nb -C 7 - synth 0.2 sine 300-3000 vol 0.5');
  // Debian has no encoder for AMR-WB, but any bits make a frame that can be decoded.
  const noise = Array.from({ length: 10 }, (_, seed) => storedFrame(amrFrame(true, 2, seed)));
  const wide = Buffer.concat([Buffer.from('#!AMR-WB\n'), ...noise]);
  await Promise.all([
    g711('ul', PCMU),
    g711('al', { payloadType: 8, codec: 'PCMA/8000' }),
    amr({ codec: 'AMR', original: narrow, name: 'amr_nb', rate: 8000, mode: 7, bits: 244 }),
    amr({ codec: 'AMR-WB', original: wide, name: 'amr_wb', rate: 16_000, mode: 2, bits: 253 }),
  ]);
  await captured({ payloadType: 96, codec: 'EVS/16000' }, { codec: 'EVS/16000', encrypted: false });
  await captured({ ...PCMU, protocol: 'RTP/SAVP' }, { codec: 'PCMU/8000', encrypted: true });
});

it('says who spoke, how urgently and how it ended, also when two speak at once', async () => {
  const recorder = await start('--all-groups');
  const said = tone(6);

  async function overridden(media, policy) {
    const { call, engine, dispatcher } = await callOf(recorder, media, { policy });
    const settings = { urgency: Urgency.URGENCY_EMERGENCY, functionalAlias: 'sip:command@example.org' };
    const chief = await call.join('chief', { ...media, settings });
    const before = new Date().toISOString();
    await engine.take();
    send(engine, said, { places: [0, 1] });
    await eventually(() => expect(dispatcher.heard).toHaveLength(2));
    await chief.take({ indicator: Indicator.emergency });
    send(chief, said);
    await eventually(() => expect(dispatcher.heard).toHaveLength(8));
    await stack.api.releaseCall({ callId: call.callId });

    const [first, second] = await burstsOf(recorder, call, 2);
    expect(first).toMatchObject({
      participantId: 'engine',
      mcpttId: engine.mcpttId,
      urgency: 'normal',
      packets: 2,
    });
    expect(second).toMatchObject({ mcpttId: chief.mcpttId, functionalAlias: settings.functionalAlias });
    expect(second).toMatchObject({ urgency: 'emergency', ending: 'call-ended', packets: 6, missed: [] });
    const times = [before, first.grantedAt, second.grantedAt, second.endedAt, new Date().toISOString()];
    expect(times.toSorted()).toEqual(times);
    return first;
  }

  // Its clients' voice keeps its own SSRC, also in clear.
  async function throughGroup() {
    const { call, dispatcher } = await callOf(recorder, PCMU);
    const north = await call.join('north', { ...PCMU, settings: { constituentGroup: true } });
    const trackInfo = { queueing: true, participantType: 'unknown', references: [31] };
    await north.take({ userId: 'sip:ladder-2@example.org', trackInfo });
    send(north, said);
    await eventually(() => expect(dispatcher.heard).toHaveLength(6));
    await stack.api.releaseCall({ callId: call.callId });
    const [burst] = await burstsOf(recorder, call, 1);
    expect([burst.mcpttId, samplesIn(recorder.pathOf(burst))]).toEqual([
      'sip:ladder-2@example.org',
      decoded(said),
    ]);
  }

  const SRTP = { ...PCMU, protocol: 'RTP/SAVP' };
  const [revoked, ...beside] = await Promise.all([
    overridden(PCMU, { timers: { t3StopTalkingGrace: milliseconds(100) } }),
    overridden(PCMU, { mode: FloorMode.FLOOR_MODE_DUAL_FLOOR }),
    overridden(SRTP, { mode: FloorMode.FLOOR_MODE_DUAL_FLOOR }),
    overridden(SRTP, { mode: FloorMode.FLOOR_MODE_MULTI_TALKER }),
  ]);
  await throughGroup();
  expect(revoked).toMatchObject({ ending: 'revoked', revokeCause: 4 });
  for (const burst of beside) expect(burst).toMatchObject({ ending: 'call-ended', revokeCause: null });
});

it('takes the calls that it is asked for, and keeps every ID out of its paths', async () => {
  const parent = newFolder();
  const args = ['--group', '../fire', '--ungrouped'];
  const recorder = await record(stack.deployment.addressOf(), args, join(parent, 'new', 'out'));
  const other = await TestCall.create(stack.api, { groupId: '../Fire' });
  const ids = [
    '..',
    '../../up',
    '/tmp/root',
    'a\\b',
    'nul\0l',
    'Case',
    'case',
    'line\n\u001b[2J',
    'é'.repeat(127),
  ];
  const kinds = [CallKind.CALL_KIND_PRIVATE, CallKind.CALL_KIND_AMBIENT_LISTENING_LOCAL];
  const said = tone(ids.length);

  await Promise.all(
    ids.map(async (callId, index) => {
      const call = await TestCall.create(stack.api, {
        callId,
        kind: kinds[index],
        groupId: index in kinds ? '' : '../fire',
      });
      const settings = { mcpttId: callId, entry: Entry.ENTRY_INITIATING, privacy: true };
      const talker = await call.join('talker', { ...PCMU, settings });
      const listener = await call.join('listener', { ...PCMU, settings: { entry: Entry.ENTRY_INVITED } });
      await eventually(async () =>
        expect(await call.get()).toMatchObject({ observerCount: 1, participantCount: 2 }),
      );
      await speak(talker, listener, [said[index]]);
    }),
  );

  const bursts = await recorder.lines('burst', ids.length);
  for (const [index, id] of ids.entries()) {
    const burst = bursts.find(({ callId, mcpttId }) => callId === id && mcpttId === id);
    expect(samplesIn(recorder.pathOf(burst))).toEqual(decoded([said[index]]));
  }
  const entries = readdirSync(parent, { recursive: true }).map((name) => [
    name,
    statSync(join(parent, name)),
  ]);
  expect(entries.flatMap(([name, stat]) => (stat.isFile() ? [name] : [])).sort()).toEqual(
    [...bursts.map(({ file }) => file), 'index.jsonl', 'recorder.json']
      .map((file) => `new/out/${file}`)
      .sort(),
  );
  expect(entries.filter(([, { mode }]) => mode & 0o077)).toEqual([]);
  expect(recorder.output()).not.toContain('\u001b');
  expect((await other.get()).observerCount).toBe(0);
});

it('says once that it cannot record a forwarded call, marks it, and goes on with a call on a session', async () => {
  const before = await TestCall.create(stack.api, { callId: 'before', forwarded: true });
  const recorder = await start('--all-groups', '--ungrouped');
  const after = await TestCall.create(stack.api, { callId: 'after', forwarded: true });
  await recorder.lines('gap-started', 2);
  const session = await openSession(stack.api, 'session', 'medic');
  const { call, engine, dispatcher } = await callOf(recorder, PCMU);
  await session.connect(call);
  await speak(engine, dispatcher, tone(2));
  expect(await burstsOf(recorder, call, 1)).toMatchObject([{ packets: 2, missed: [] }]);

  // Events of different calls come in no set order, so each is awaited.
  for (const [at, forwarded] of [before, after].entries()) {
    await forwarded.dispose();
    const gaps = await recorder.lines('gap', at + 1);
    expect(gaps[at]).toMatchObject({ callId: forwarded.callId, reason: 'forwarded', to: expect.any(String) });
  }
  expect(recorder.output().match(/^Cannot .*?:/gm)).toEqual([
    'Cannot record call before:',
    'Cannot record call after:',
  ]);
});
