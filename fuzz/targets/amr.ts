import assert from 'node:assert/strict';
import { type AmrFormat, amrModeBits, amrModesOf, decodeRtp, reframeAmr, rtpPayloadOffset } from '#wire';
import { fromHex, type Target } from '../target.js';

const FORMATS = [false, true].flatMap((wideband): AmrFormat[] => [
  { wideband, framing: 'bandwidth-efficient' },
  { wideband, framing: 'octet-aligned' },
]);
const HEADER = '80600001 00000140 00000001';
const LONGEST_REPAIR = 160;

const speech = (bits: number) => 'a7'.repeat(Math.ceil(bits / 8));

function checkAs(input: Buffer, format: AmrFormat): boolean {
  const modes = amrModesOf(input, format);
  const there = reframeAmr(input, format);
  assert.equal(there === undefined, modes === undefined);
  if (!there) return false;

  const framing = format.framing === 'octet-aligned' ? 'bandwidth-efficient' : 'octet-aligned';
  const other: AmrFormat = { ...format, framing };
  assert.equal(amrModesOf(there, other), modes);
  const headerEnd = rtpPayloadOffset(input);
  assert.deepEqual(there.subarray(1, headerEnd), input.subarray(1, headerEnd));

  const back = reframeAmr(there, other);
  assert.ok(back, 'A reframed packet was refused');
  assert.deepEqual(reframeAmr(back, format), there);
  // The first trip may clear padding and reserved bits, but it sets none.
  assert.equal(decodeRtp(back)?.payload.length, decodeRtp(input)?.payload.length);
  assert.ok(
    back.every((octet, at) => (octet & ~input.readUInt8(at)) === 0),
    'A round trip set a bit',
  );
  return true;
}

/** Each input is offered as AMR and as AMR-WB, in both framings. */
export const target: Target = {
  corpus: fromHex(
    // Octet-aligned: a frame of every mode, then AMR-WB 6.60, SID, NO_DATA and 8.85 together
    ...[false, true].flatMap((wideband) =>
      amrModeBits(wideband).map(
        (bits, mode) => `${HEADER} f0 ${Buffer.of((mode << 3) | 4).toString('hex')} ${speech(bits)}`,
      ),
    ),
    `${HEADER} 10 84ccfc0c ${speech(132)} ${speech(40)} ${speech(177)}`,
    // Bandwidth-efficient: the same four, AMR 7.4, two of AMR 7.95, an AMR SID, SPEECH_LOST and NO_DATA
    `${HEADER} 1873fc3f ${speech(128 + 40 + 177)}`,
    `${HEADER} f27f ${speech(142)}`,
    `${HEADER} 6acb ${speech(2 * 159)}`,
    `${HEADER} 743f ${speech(33)}`,
    `${HEADER} cf5f`,
    // A mode request, with padding, an extension and a CSRC
    'b1e00001 00000140 00000001 00000002 bede0001 10aa0000 27c0 0002',
  ),
  // Entries that another follows, and last entries
  tokens: fromHex('fc', 'f4', 'cc', 'c4', '84', 'ffffff', '7c', '74', '4c', '44', '04'),

  /** Few mutants have just the length that their table of contents asks for. */
  repair(input) {
    const extended = Buffer.concat([input, input, input], LONGEST_REPAIR);
    for (let length = extended.length; length > 0; length--) {
      const candidate = extended.subarray(0, length);
      if (FORMATS.some((format) => amrModesOf(candidate, format) !== undefined)) return candidate;
    }
    return input;
  },

  check(input) {
    const original = Buffer.from(input);
    const accepted = FORMATS.map((format) => checkAs(input, format));
    assert.deepEqual(input, original);
    return accepted.includes(true);
  },
};
