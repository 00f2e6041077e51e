import { buffer } from 'node:stream/consumers';
import type { Command } from 'commander';
import {
  classifyPacket,
  describeFields,
  describeSsrc,
  type FloorMessage,
  inspectDatagram,
  messageName,
  quote,
} from '#wire';

const HELP = `
The input is one UDP payload, which may hold several messages. Spaces, line ends, colons,
commas, hyphens, quotes and 0x are ignored. The exit code is 1 if anything cannot be decoded.

Examples:
  floorkeeper decode 80cc0003 00000001 4d435054 00020500
  xxd -p payload.bin | floorkeeper decode --json`;

export function registerDecode(program: Command): void {
  program
    .command('decode')
    .description('Print the floor messages in a datagram given as hex')
    .argument('[hex...]', 'the octets; read from standard input if left out')
    .option('--json', 'print one JSON object with messages, problems and skipped')
    .addHelpText('after', HELP)
    .action(async (words: string[], options: { json?: boolean }, command: Command) => {
      if (words.length === 0 && process.stdin.isTTY) {
        command.error('error: give the datagram as hex, in arguments or on standard input', { exitCode: 2 });
      }
      const bytes = readHex(words.length > 0 ? words.join(' ') : decodeText(await buffer(process.stdin)));
      if (classifyPacket(bytes) === 'rtp') throw new Error('This is an RTP packet, not a floor message');

      const result = inspectDatagram(bytes);
      const { messages, problems, skipped } = result;
      const blocks = [...messages.map(fieldByField), ...skipped.map((what) => `Skipped: ${what}`)];
      if (options.json) console.log(quote(result));
      else if (blocks.length > 0) console.log(blocks.join('\n\n'));

      if (problems.length > 0) throw new Error(problems.join('; '));
      if (messages.length === 0) throw new Error('The datagram holds no floor message');
    });
}

/** Windows shells write UTF-16, which they mark. */
function decodeText(bytes: Buffer): string {
  const encoding = { fffe: 'utf-16le', feff: 'utf-16be' }[bytes.toString('hex', 0, 2)];
  return new TextDecoder(encoding).decode(bytes);
}

function readHex(text: string): Buffer {
  const words = text.split(/[\s\p{Cf}:;,"'“”‘’-]+|(?=\\x)/u).filter((word) => word !== '');
  if (words.length === 0) throw new Error('There is nothing to decode: give the datagram as hex');
  return Buffer.from(words.map(digitsOf).join(''), 'hex');
}

function digitsOf(word: string): string {
  const digits = word.replace(/^0x(?=.$)/i, '0').replace(/^[0\\]x/i, '');
  const stray = /[^\da-f]/iu.exec(digits)?.[0];
  const shown = quote(word.length > 40 ? `${word.slice(0, 40)}...` : word);
  if (stray !== undefined) throw new Error(`${quote(stray)} in ${shown} is not a hex digit`);
  if (digits.length % 2 === 1) throw new Error(`${shown} has an odd number of hex digits`);
  return digits;
}

function fieldByField(message: FloorMessage): string {
  const rows = [
    { label: 'Header SSRC', text: describeSsrc(message.ssrc) },
    ...describeFields(message).map(({ id, name, text }) => ({ label: `${name} (${id})`, text })),
  ];
  const width = Math.max(...rows.map(({ label }) => label.length));
  return [
    messageName(message.type) + (message.ackRequired ? ', acknowledgement required' : ''),
    ...rows.map(({ label, text }) => `  ${label.padEnd(width)}  ${text}`),
  ].join('\n');
}
