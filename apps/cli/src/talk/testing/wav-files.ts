import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

/** Returns a function that gives a path in a folder of this test file's own, and writes there if asked. */
export function useScratchFolder() {
  const folder = mkdtempSync(join(tmpdir(), 'floorkeeper-talk-'));
  afterAll(() => rmSync(folder, { recursive: true }));
  return (name: string, content?: Buffer) => {
    if (content) writeFileSync(join(folder, name), content);
    return join(folder, name);
  };
}

export function chunk(id, body, length = body.length) {
  const head = Buffer.alloc(8, id);
  head.writeUInt32LE(length, 4);
  return Buffer.concat([head, body, Buffer.alloc(body.length % 2)]);
}

function writeSample(data, at, value, tag, bits) {
  if (tag === 3) data[bits === 32 ? 'writeFloatLE' : 'writeDoubleLE'](value, at);
  else if (bits === 8) data[at] = 128 + Math.round(value * 127);
  else data.writeIntLE(Math.round(value * (2 ** (bits - 1) - 1)), at, bits / 8);
}

/** A WAV file built without the library under test. `signal` maps seconds and a channel to -1..1. */
export function wavFile(signal, options = {}) {
  const {
    seconds = 0.5,
    rate = 8000,
    channels = 1,
    bits = 16,
    tag = 1,
    extensible,
    before = [],
    claimed,
  } = options;
  const frameLength = (channels * bits) / 8;
  const data = Buffer.alloc(Math.round(seconds * rate) * frameLength);
  for (let index = 0; index < data.length / (bits / 8); index++) {
    const value = signal(Math.floor(index / channels) / rate, index % channels);
    writeSample(data, (index * bits) / 8, value, tag, bits);
  }
  const format = Buffer.alloc(extensible ? 40 : 16);
  format.writeUInt16LE(extensible ? 0xfffe : tag, 0);
  format.writeUInt16LE(channels, 2);
  format.writeUInt32LE(rate, 4);
  format.writeUInt32LE(rate * frameLength, 8);
  format.writeUInt16LE(frameLength, 12);
  format.writeUInt16LE(bits, 14);
  if (extensible) {
    format.set([22, 0, bits, 0], 16);
    format.set([tag, 0, ...Buffer.from('000000001000800000aa00389b71', 'hex')], 24);
  }
  const body = [Buffer.from('WAVE'), ...before, chunk('fmt ', format), chunk('data', data, claimed)];
  return chunk('RIFF', Buffer.concat(body), claimed);
}

/** The samples of a 16-bit file with the plain 44-octet header, as far as that header admits to them. */
export function samplesIn(path: string) {
  const bytes = readFileSync(path);
  const count = Math.min(bytes.readUInt32LE(40), bytes.length - 44) / 2;
  return Array.from({ length: count }, (_, index) => bytes.readInt16LE(44 + 2 * index));
}

/** How far the difference between two signals lies below the first, in decibels. */
export function signalToNoise(wanted: ArrayLike<number>, got: ArrayLike<number>) {
  let [signal, noise] = [0, 0];
  for (let index = 0; index < wanted.length; index++) {
    signal += wanted[index] ** 2;
    noise += (wanted[index] - (got[index] ?? 0)) ** 2;
  }
  return 10 * Math.log10(signal / noise);
}
