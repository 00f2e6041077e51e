import { encodeRtp, ReceptionStats } from './index.js';

const rtp = (sequence, timestamp = 0, ssrc = 5) =>
  encodeRtp({ payloadType: 96, marker: false, sequence, timestamp, ssrc, payload: Buffer.of(1) });

function after(sequences, stats = new ReceptionStats(16_000)) {
  for (const sequence of sequences) stats.record(rtp(sequence), 0);
  return stats;
}

describe('ReceptionStats (RFC 3550, A.1, A.3, A.8)', () => {
  it.each([
    ['no loss', [10, 11, 12], { highestSequence: 12, lost: 0, fractionLost: 0 }],
    ['one of four lost', [10, 11, 13], { highestSequence: 13, lost: 1, fractionLost: 64 }],
    ['reordering', [10, 12, 11], { highestSequence: 12, lost: 0 }],
    ['a duplicate', [10, 11, 11], { lost: -1, fractionLost: 0 }],
    ['a wrap', [65534, 0, 65535, 1], { highestSequence: 65537, lost: 0 }],
    ['one stray number', [10, 30000, 11], { highestSequence: 11, lost: 0 }],
    ['a restarted sender', [10, 30000, 30001, 30002], { highestSequence: 30002, lost: 0 }],
  ])('counts %s', (_, sequences, expected) => {
    expect(after(sequences).report(0)).toMatchObject({ ssrc: 5, ...expected });
  });

  it("gives an operator the latest burst's loss, without the numbers that keep-alives took before it", () => {
    const stats = after([1, 2, 3, 4]);
    for (const sequence of [45, 46, 48, 49]) stats.record(rtp(sequence), 600_000);
    expect(stats.quality).toMatchObject({ lost: 1, fractionLost: 0.2, at: 600_000 });
  });

  it('gives an operator no more loss than 32 bits hold', () => {
    const [stats, packet] = [after([]), rtp(0)];
    for (let count = 0; count < 1_440_000; count++) {
      packet.writeUInt16BE((2999 * count) % 65_536, 2);
      stats.record(packet, 0);
    }
    expect(stats.quality.lost).toBe(2 ** 32 - 1);
  });

  it('gives the fraction for each interval, and nothing for a silent one', () => {
    const stats = after([]);
    expect(stats.report(0)).toBeUndefined();
    expect(after([1, 4], stats).report(0)).toMatchObject({ lost: 2, fractionLost: 128 });
    expect(stats.report(0)).toBeUndefined();
    expect(after([5, 6], stats).report(0)).toMatchObject({ lost: 2, fractionLost: 0 });
  });

  it('starts afresh for a new source', () => {
    const stats = after([1, 9]);
    stats.noteSenderReport(5, 77, 0);
    stats.record(rtp(20, 999_999, 6), 0);
    expect(stats.report(0)).toMatchObject({
      ssrc: 6,
      lost: 0,
      highestSequence: 20,
      jitter: 0,
      lastSenderReport: 0,
    });
  });

  it('moves the jitter by a sixteenth of a delay, across a wrap of the timestamp', () => {
    const stats = after([]);
    const start = 1_700_000_000_000;
    stats.record(rtp(1, 2 ** 32 - 320), start);
    stats.record(rtp(2, 0), start + 20);
    expect(stats.report(start).jitter).toBe(0);
    // 10 ms late is 160 units.
    stats.record(rtp(3, 320), start + 50);
    expect(stats.report(start).jitter).toBe(10);
  });

  it('echoes a sender report, even one that came before the first packet', () => {
    const stats = after([]);
    stats.noteSenderReport(5, 0xb7052000, 1000);
    expect(after([1], stats).report(6250)).toMatchObject({
      lastSenderReport: 0xb7052000,
      delaySinceLastSenderReport: 0x54000,
    });
  });
});
