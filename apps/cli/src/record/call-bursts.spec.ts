import { Indicator } from '#wire';
import { CallBursts } from './call-bursts.js';
import { Archive } from './disk/archive.js';
import { voicePacket } from './testing/packets.js';
import { indexLines, useFolders } from './testing/recordings.js';

const newFolder = useFolders();
const PCMU = { codec: 'PCMU/8000', parameters: '', encrypted: false };
const SRTP = { ...PCMU, encrypted: true };

/** Each input comes a millisecond after the last. */
async function recordedCall(format) {
  const folder = newFolder();
  const bursts = new CallBursts(await Archive.open(folder, () => undefined), { callId: 'c', groupId: 'g' });
  let now = 0;
  let sequence = 0;
  const tell = (type, fields) => bursts.receive({ type, ...fields }, ++now);
  return {
    folder,
    tell,
    taken: (participantSsrc, audioSsrc, fields) => tell('taken', { participantSsrc, audioSsrc, ...fields }),
    grant: (mcpttId, audioSsrc) => bursts.grant({ audioSsrc, speaker: { mcpttId }, format }),
    say(ssrc, count = 1, options = {}) {
      while (count-- > 0) bursts.hear(voicePacket(++sequence, { ssrc, at: ++now, ...options }));
    },
    wait: (milliseconds) => bursts.tick((now += milliseconds)),
    /** Who said how many packets. */
    heard() {
      bursts.close('call-ended');
      return indexLines(folder, 'burst').map(({ mcpttId, packets }) => [mcpttId, packets]);
    },
  };
}

describe('in clear', () => {
  it('keeps voice that comes before its grant or after its end', async () => {
    const call = await recordedCall(PCMU);
    call.say(10, 2);
    call.wait(100);
    call.grant('engine', 10).end('released');
    call.wait(100);
    call.say(10);
    expect(call.heard()).toEqual([['engine', 3]]);
  });

  it('writes voice whose event is overdue, and names it when that comes', async () => {
    const call = await recordedCall(PCMU);
    call.grant('engine', 10);
    call.taken(1, 10);
    call.taken(2, 20);
    call.say(20, 2);
    call.wait(5000);
    call.grant('medic', 20);
    expect(indexLines(call.folder, 'burst-started').map(({ mcpttId }) => mcpttId)).toEqual([null, 'medic']);
    expect(call.heard()).toEqual([
      ['engine', 0],
      ['medic', 2],
    ]);
  });

  it.each([
    ['another codec', { ...PCMU, codec: 'G722/8000' }, {}],
    ['a codec at another rate', { ...PCMU, codec: 'PCMU/16000' }, {}],
    ['SRTP under a known payload type', SRTP, {}],
    ['no format', undefined, {}],
    [
      'AMR with CRCs',
      { ...PCMU, codec: 'AMR/8000', parameters: 'crc=1' },
      { payloadType: 97, payload: Buffer.of(0xf0, 0x7c) },
    ],
    ['AMR that is not well formed', { ...PCMU, codec: 'AMR/8000' }, { payloadType: 97 }],
  ])('captures %s', async (_, format, packet) => {
    const call = await recordedCall(format);
    call.grant('engine', 10);
    call.say(10, 1, packet);
    expect(call.heard()).toEqual([['engine', 1]]);
    expect(indexLines(call.folder, 'burst')[0].file).toMatch(/\.pcap$/);
  });

  it('goes on in a new file after an hour', async () => {
    const call = await recordedCall(PCMU);
    call.grant('engine', 10);
    call.say(10, 2);
    call.wait(100);
    call.wait(3_600_000);
    call.say(10);
    expect(call.heard()).toEqual([
      ['engine', 2],
      ['engine', 1],
    ]);
    expect(indexLines(call.folder, 'burst').map(({ ending }) => ending)).toEqual(['continued', 'call-ended']);
  });
});

describe('under SRTP', () => {
  it('tells bursts of one SSRC apart, though their events come after both', async () => {
    const call = await recordedCall(SRTP);
    for (const [audioSsrc, count] of [
      [10, 2],
      [11, 3],
    ]) {
      call.taken(1, audioSsrc);
      call.say(77, count);
      // The first burst is over before the worker has heard of its voice.
      if (audioSsrc === 11) call.taken(1, 77);
      call.tell('idle');
    }
    call.grant('first', 10);
    call.grant('second', 11);
    expect(call.heard()).toEqual([
      ['first', 2],
      ['second', 3],
    ]);
  });

  it('names voice that was never announced if only one talker can have sent it', async () => {
    const call = await recordedCall(SRTP);
    for (const [name, ssrc] of [
      ['alone', 10],
      ['engine', 20],
      ['medic', 30],
    ])
      call.grant(name, ssrc);
    call.taken(1, 10);
    call.say(77, 1);
    call.tell('taken', { participantSsrcs: [2, 3], audioSsrcs: [20, 30] });
    call.say(2, 2);
    call.say(99, 3);
    expect(call.heard()).toEqual([
      ['alone', 1],
      ['engine', 2],
      ['medic', 0],
      [null, 3],
    ]);
  });

  it('follows both floors of a dual floor', async () => {
    const call = await recordedCall(SRTP);
    const dual = { indicator: Indicator.dualFloor };
    call.grant('engine', 10);
    call.grant('chief', 20);
    call.taken(1, 10);
    call.taken(2, 20, dual);
    call.say(88, 3);
    call.taken(2, 88, dual);
    call.tell('idle', dual);
    call.say(77, 2);
    call.taken(1, 77);
    expect(call.heard()).toEqual([
      ['engine', 2],
      ['chief', 3],
    ]);
  });

  it('finds the talker of a burst that it joined, and does not guess between two', async () => {
    const call = await recordedCall(SRTP);
    for (const [name, ssrc] of [
      ['engine', 10],
      ['hidden', 20],
      ['hidden too', 30],
    ])
      call.grant(name, ssrc);
    call.tell('taken', {
      participantSsrcs: [1, 2, 3],
      audioSsrcs: [77, 88, 99],
      grantedUsers: ['engine', '', ''],
    });
    call.say(77, 2);
    call.say(88, 3);
    expect(call.heard()).toEqual([
      ['engine', 2],
      ['hidden', 0],
      ['hidden too', 0],
      [null, 3],
    ]);
  });

  it('makes few files of a talker that changes its SSRC with each packet', async () => {
    const call = await recordedCall(SRTP);
    for (let ssrc = 1; ssrc <= 200; ssrc++) call.say(ssrc);
    const heard = call.heard();
    expect([heard.length, heard.reduce((sum, [, packets]) => sum + packets, 0)]).toEqual([32, 200]);
  });
});
