import { Readable } from 'node:stream';
import { decode } from '../decode.js';

/** Runs the command in this process, with its standard input in chunks of `chunk` octets. */
export async function runDecode(input: Buffer | string, options = {}, { words = [], chunk = 4096 } = {}) {
  const { jest } = import.meta;
  const octets = Buffer.from(input);
  const chunks = Array.from({ length: Math.ceil(octets.length / chunk) }, (_, at) =>
    octets.subarray(at * chunk, (at + 1) * chunk),
  );
  let out = '';
  const spies = [
    jest.spyOn(process, 'stdin', 'get').mockReturnValue(Readable.from(chunks)),
    jest.spyOn(process.stdout, 'write').mockImplementation((text) => Boolean((out += text))),
    jest.spyOn(console, 'log').mockImplementation((line = '') => (out += `${line}\n`)),
  ];
  const error = await decode(words, options).catch(({ message }) => message);
  for (const spy of spies) spy.mockRestore();
  return { out, error };
}
