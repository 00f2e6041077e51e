import wavefile from 'wavefile';
import { SAMPLE_RATE } from './g711.js';

const empty = new wavefile.WaveFile();
empty.fromScratch(1, SAMPLE_RATE, '16', []);
const EMPTY_FILE = empty.toBuffer();

/** What precedes this many octets of decoded G.711: one channel of 16-bit samples. */
export function wavHeader(dataLength: number): Buffer {
  const header = Buffer.from(EMPTY_FILE);
  header.writeUInt32LE(header.length - 8 + dataLength, 4);
  header.writeUInt32LE(dataLength, header.length - 4);
  return header;
}
