import { once } from 'node:events';
import { deriveSrtcpKeys, encodeBearerMessage, encodeMessage, SrtcpContext } from '#wire';
import { BearerReceiver } from '../index.js';
import {
  closedLater,
  closeEverything,
  connectedRadio,
  scriptedServer,
  speech,
  until,
  watch,
  watchedRadio,
} from '../testing/scripted-server.js';

const address = '239.10.0.1';
const [GENERAL, MEDIA, FLOOR] = [40000, 40002, 40004].map((port) => ({ address, port }));
const [RED, BLUE, BOB] = ['sip:red@x', 'sip:blue@x', 'sip:bob@x'];
const subchannel = { audioLine: 1, floorLine: 2, address, mediaPort: MEDIA.port, floorPort: FLOOR.port };
const timers = { maxDelay: 60_000, linger: 60_000, mapLifetime: 60_000 };

const map = (groupId = RED, ssrc = 5) =>
  encodeBearerMessage({ type: 'map', ssrc, groupId, tmgi: '000001', subchannel });
const unmap = encodeBearerMessage({ type: 'unmap', ssrc: 5, groupId: RED });
const taken = (fields = {}) =>
  encodeMessage({ type: 'taken', ssrc: 5, grantedParty: BOB, audioSsrc: 8, sequence: 1, ...fields });
const hopKey = (keyId, csId?) => ({ key: Buffer.alloc(16, 1), keyId, rand: Buffer.alloc(16, 2), csId });

const openBearer = async (options = {}) =>
  closedLater(await BearerReceiver.open({ ...GENERAL, fed: true, timers, ...options }));

async function listening(options = {}) {
  const { server, radio, seen } = await connectedRadio();
  const bearer = await openBearer(options);
  radio.listenTo(bearer, RED);
  return {
    server,
    radio,
    seen,
    bearer,
    ofBearer: watch(bearer, ['dropped', 'paging', 'announcement']),
    speak: (sequence, ssrc = 8, header = {}) =>
      bearer.receive(speech(ssrc, 'x', { sequence, ...header }), MEDIA),
    reports: () => seen.listening.map(({ status }) => status),
    heard: () => seen.voice.map(({ sequence, via = 'unicast' }) => `${sequence} ${via}`),
  };
}

/** What is fed is handled at once, and its events have come by then. */
const settled = () => new Promise(setImmediate);

afterEach(closeEverything);

it('10.3: changes to the bearer and back in mid-burst, and plays each packet once', async () => {
  const { server, radio, bearer, speak, reports, heard } = await listening();
  server.speak(8, 'x', { sequence: 1 });
  await once(radio, 'voice');
  bearer.receive(map(), GENERAL);
  await settled();
  bearer.receive(map(), GENERAL);
  [1, 2, 3].forEach((sequence) => speak(sequence));
  bearer.receive(unmap, FLOOR);
  for (const sequence of [2, 5]) server.speak(8, 'x', { sequence });
  await until(() => heard().length === 4);
  [4, 5].forEach((sequence) => speak(sequence));
  await settled();
  expect(heard()).toEqual(['1 unicast', '2 bearer', '3 bearer', '5 unicast', '4 bearer']);
  expect(reports()).toEqual(['general-purpose', 'subchannel', 'general-purpose']);
});

it('reports the subchannel only once it is joined, tries a failed join again, and leaves after a while', async () => {
  const [asked, joined] = [[], new Set()];
  const join = ({ port }) =>
    new Promise((resolve, reject) => {
      const grant = () => (joined.add(port), resolve(() => joined.delete(port)));
      if (port === GENERAL.port) grant();
      else asked.push({ grant, reject });
    });
  const { bearer, ofBearer, reports } = await listening({ join, timers: { ...timers, linger: 1 } });
  const answer = async (how) => (how(asked.shift()), await settled());
  bearer.receive(map(), GENERAL);
  await answer(({ grant }) => grant());
  await answer(({ reject }) => reject(new Error('No signal')));
  expect([ofBearer.dropped, [...joined]]).toEqual([[{ reason: 'No signal' }], [GENERAL.port]]);
  bearer.receive(map(), GENERAL);
  await answer(({ grant }) => grant());
  expect(reports()).toEqual(['general-purpose']);
  await answer(({ grant }) => grant());
  expect([reports(), joined.size]).toEqual([['general-purpose', 'subchannel'], 3]);
  bearer.receive(unmap, FLOOR);
  await until(() => joined.size === 1);
  bearer.close();
  await settled();
  expect([reports().slice(2), joined.size]).toEqual([['general-purpose', 'not-listening'], 0]);
});

it('still reads the subchannel after leaving the bearer, until another group has it', async () => {
  const { radio, bearer, speak, reports, heard } = await listening();
  bearer.receive(map(), GENERAL);
  await settled();
  radio.leaveBearer();
  bearer.receive(taken(), FLOOR);
  speak(1);
  bearer.receive(map(BLUE), GENERAL);
  speak(2);
  await settled();
  expect([heard(), reports()]).toEqual([['1 bearer'], ['general-purpose', 'subchannel', 'not-listening']]);
});

it("takes nothing of another group's, even if its Map and the Unmap are both lost", async () => {
  const { seen, bearer, ofBearer, speak } = await listening();
  bearer.receive(map(), GENERAL);
  bearer.receive(taken({ ssrc: 6 }), FLOOR);
  speak(1);
  bearer.receive(map(BLUE, 6), GENERAL);
  bearer.receive(map(), GENERAL);
  bearer.receive(map(), GENERAL);
  await settled();
  expect([seen.taken, seen.voice]).toEqual([[], []]);
  expect(ofBearer.dropped).toEqual([{ reason: 'A floor message bears SSRC 6, and its Map 5' }]);
});

it('leaves voice of another payload type to unicast', async () => {
  const { server, radio, seen, bearer, speak, heard } = await listening();
  bearer.receive(map(), GENERAL);
  bearer.receive(taken(), FLOOR);
  speak(1, 8, { payloadType: 96 });
  server.speak(8, 'x');
  await once(radio, 'voice');
  expect([heard(), seen.dropped]).toEqual([
    ['1 unicast'],
    [{ reason: 'Payload type 96 on the bearer was not agreed' }],
  ]);
});

it('leaves AMR in the other framing to unicast', async () => {
  const server = await scriptedServer();
  const format = { payloadType: 96, encoding: 'AMR-WB', clockRate: 16_000, channels: 1 };
  const { radio, seen } = await watchedRadio({ formats: [format] });
  server.learn(radio.offer());
  radio.acceptAnswer(server.sdp('', ['a=rtpmap:96 AMR-WB/16000'], 96));
  const bearer = await openBearer();
  radio.listenTo(bearer, RED);
  bearer.receive(map(), GENERAL);
  bearer.receive(taken(), FLOOR);
  // RFC 4867, sections 4.3 and 4.4: one frame of mode 2, which has 253 bits.
  const octetAligned = Buffer.concat([Buffer.from('f014', 'hex'), Buffer.alloc(32)]);
  const efficient = Buffer.concat([Buffer.from('f140', 'hex'), Buffer.alloc(31)]);
  bearer.receive(speech(8, octetAligned, { payloadType: 96, sequence: 1 }), MEDIA);
  bearer.receive(speech(8, efficient, { payloadType: 96, sequence: 2 }), MEDIA);
  server.speak(8, efficient, { payloadType: 96, sequence: 1 });
  await until(() => seen.voice.length === 2);
  expect(seen.voice.map(({ payload }) => Buffer.from(payload))).toEqual([efficient, efficient]);
  expect(seen.dropped).toEqual([{ reason: 'Voice on the bearer is not in the agreed AMR framing' }]);
});

it('takes no floor message in clear to a radio that has floor keys', async () => {
  const { radio, seen } = await connectedRadio({ keys: hopKey(0x20000001) });
  const bearer = await openBearer();
  radio.listenTo(bearer, RED);
  bearer.receive(map(), GENERAL);
  bearer.receive(taken(), FLOOR);
  await settled();
  expect([seen.taken, seen.dropped]).toEqual([[], [{ reason: expect.stringContaining('in clear') }]]);
});

it('10.3.5, 10.3.6: passes on Application Paging, and answers a Bearer Announcement with a report', async () => {
  const { bearer, ofBearer, reports } = await listening();
  bearer.receive(Buffer.from('83cc00044d434d43010600000162f21003010100', 'hex'), GENERAL);
  bearer.receive(map('sip:g@x'), GENERAL);
  bearer.receive(Buffer.from('82cc0005112233444d434d4302077369703a674078000000', 'hex'), FLOOR);
  await settled();
  expect(ofBearer).toMatchObject({
    paging: [{ groupId: 'sip:g@x' }],
    announcement: [{ tmgi: '00000162f210' }],
  });
  expect(reports()).toEqual(['general-purpose', 'general-purpose']);
});

it('takes a subchannel with one port, on IPv6 in any spelling', async () => {
  const { bearer, heard } = await listening({ address: 'FF15:0::1' });
  const shared = { audioLine: 1, floorLine: 0, address: 'ff15::2', mediaPort: 40002 };
  const message = { type: 'map', ssrc: 5, groupId: RED, tmgi: '000001', subchannel: shared };
  bearer.receive(encodeBearerMessage(message), { ...GENERAL, address: 'ff15::1' });
  for (const packet of [taken(), speech(8, 'x')])
    bearer.receive(packet, { address: 'ff15:0:0::2', port: 40002 });
  await settled();
  expect(heard()).toEqual(['1 bearer']);
});

describe('keys', () => {
  const [musik, mscck] = [hopKey(0x60000001), hopKey(0x50000001, 7)];
  const sealer =
    (key) =>
    (packet, index = 1) =>
      new SrtcpContext(deriveSrtcpKeys(key)).protect(packet, index);

  it('take each kind of message under its own key only, and only once', async () => {
    const { seen, bearer, ofBearer, reports } = await listening({ musik, mscck });
    for (const packet of [map(), sealer(musik)(map())]) bearer.receive(packet, GENERAL);
    await settled();
    expect(reports()).toEqual(['general-purpose']);
    bearer.receive(sealer(mscck)(map()), GENERAL);
    for (const packet of [taken(), sealer(mscck)(taken(), 2), unmap]) bearer.receive(packet, FLOOR);
    await settled();
    expect([seen.taken, reports().at(-1), ofBearer.dropped.length]).toEqual([[], 'subchannel', 5]);

    const next = hopKey(0x60000002);
    bearer.rekey({ musik: next });
    const old = sealer(musik)(taken(), 2);
    for (const packet of [old, old, sealer(next)(taken({ sequence: 2 })), sealer(mscck)(unmap, 3)]) {
      bearer.receive(packet, FLOOR);
    }
    await settled();
    expect([seen.taken.length, reports().at(-1)]).toEqual([2, 'general-purpose']);
    expect(ofBearer.dropped.slice(5)).toEqual([{ reason: 'SRTCP: replayed' }]);
  });

  it("take a new call's low index after hundreds of other calls", async () => {
    const { bearer, reports } = await listening({ mscck });
    for (let ssrc = 100; ssrc < 400; ssrc++) bearer.receive(sealer(mscck)(map(BLUE, ssrc), 9000), GENERAL);
    bearer.receive(sealer(mscck)(map()), GENERAL);
    await settled();
    expect(reports().at(-1)).toBe('subchannel');
  });
});

it.each([
  [{ address: '127.0.0.1' }, 'address: must be a multicast address'],
  [{ fed: false, join: () => undefined }, 'join: needs fed: true'],
  [{ fed: false, interface: 'nowhere' }, 'No IPv4 interface is called "nowhere"'],
  [{ musik: hopKey(0x20000001) }, 'Invalid musik: keyId: its top bits say CSK, not MuSiK'],
  [{ mscck: hopKey(0x50000001) }, 'needs a CS-ID'],
])('refuses wrong options (%#)', async (options, cause) => {
  await expect(openBearer(options)).rejects.toThrow(cause);
});
