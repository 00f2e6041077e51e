// RFC 4867 on strings of 0 and 1. It shares nothing with amr.ts, so that each can check the other.
import { createHash } from 'node:crypto';

// A speech frame is 20 ms at its mode's bit rate (3GPP TS 26.101 and TS 26.201, table 1a).
const NARROWBAND_RATES = [4750, 5150, 5900, 6700, 7400, 7950, 10_200, 12_200];
const WIDEBAND_RATES = [6600, 8850, 12_650, 14_250, 15_850, 18_250, 19_850, 23_050, 23_850];

function frameSize(wideband, type) {
  const rates = wideband ? WIDEBAND_RATES : NARROWBAND_RATES;
  if (type in rates) return rates[type] / 50;
  if (type === rates.length) return wideband ? 40 : 39; // SID
  if (type === 14 && wideband) return 0; // SPEECH_LOST
  if (type === 15) return 0; // NO_DATA
  throw new Error(`Frame type ${type} is not allowed`);
}

const binary = (value, width) => value.toString(2).padStart(width, '0');
const wholeOctets = (bits) => bits.padEnd(8 * Math.ceil(bits.length / 8), '0');

export const bitsOf = (bytes) => [...bytes].map((octet) => binary(octet, 8)).join('');

/** The same arguments give the same bits. */
export function amrFrame(wideband, type, seed = 0) {
  const noise = createHash('sha512').update(`${wideband} ${type} ${seed}`).digest();
  return { type, quality: true, bits: bitsOf(noise).slice(0, frameSize(wideband, type)) };
}

/** Writes what it is given, so a wrong type or size makes a malformed payload. */
export function amrPayload({ framing }, frames, cmr = 15) {
  const entries = frames.map(
    ({ type, quality = true }, at) =>
      (at < frames.length - 1 ? '1' : '0') + binary(type, 4) + (quality ? '1' : '0'),
  );
  const fields = [binary(cmr, 4), ...entries, ...frames.map(({ bits }) => bits)];
  const bits = wholeOctets((framing === 'octet-aligned' ? fields.map(wholeOctets) : fields).join(''));
  return Buffer.from(bits.match(/.{8}/g).map((octet) => parseInt(octet, 2)));
}

/** Stricter than a receiver may be: it also throws on a padding or reserved bit that is not zero. */
export function readAmrPayload({ wideband, framing }, payload) {
  let rest = bitsOf(payload);
  function take(count) {
    if (count > rest.length) throw new Error('The payload is too short');
    const bits = rest.slice(0, count);
    rest = rest.slice(count);
    return bits;
  }
  function skipPadding() {
    if (take(rest.length % 8).includes('1')) throw new Error('A padding bit is set');
  }
  function field(count) {
    const bits = take(count);
    if (framing === 'octet-aligned') skipPadding();
    return bits;
  }

  const cmr = parseInt(field(4), 2);
  const entries = [field(6)];
  while (entries.at(-1)[0] === '1') entries.push(field(6));
  const frames = entries.map((entry) => {
    const type = parseInt(entry.slice(1, 5), 2);
    return { type, quality: entry[5] === '1', bits: field(frameSize(wideband, type)) };
  });
  if (rest.length >= 8) throw new Error('The payload is too long');
  skipPadding();
  return { cmr, frames };
}

/** A frame of the storage format (section 5.3). */
export function storedFrame({ type, quality = true, bits }) {
  const stored = `0${binary(type, 4)}${quality ? 1 : 0}00${wholeOctets(bits)}`;
  return Buffer.from(stored.match(/.{8}/g).map((octet) => parseInt(octet, 2)));
}
