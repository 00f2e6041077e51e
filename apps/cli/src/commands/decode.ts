import { type Command, Option } from 'commander';
import type { DecodeOptions } from '../decode/decode.js';

const HELP = `
The input is a pcap or pcapng file, or packets as text: bare hex, an array or string from source
code, or a dump from Wireshark, tshark -x, tcpdump -X, xxd, hexdump or od. A packet is a UDP
payload or a whole frame. The exit code is 1 if anything cannot be decoded.

Examples:
  floorkeeper decode 80cc0003 00000001 4d435054 00020500
  xxd payload.bin | floorkeeper decode --json
  floorkeeper decode --ladder call.pcapng`;

export function registerDecode(program: Command): void {
  program
    .command('decode')
    .description('Print the floor, session and MBMS messages in hex, a pasted dump or a capture file')
    .argument('[hex-or-file...]', 'the octets, or a file; read from standard input if left out')
    .option('--json', 'print a JSON object for each datagram, with messages, problems and skipped')
    .addOption(new Option('--ladder', 'draw the messages and the voice as a ladder').conflicts('json'))
    .addHelpText('after', HELP)
    .action(async (words: string[], options: DecodeOptions, command: Command) => {
      if (words.length === 0 && process.stdin.isTTY) {
        command.error('error: give hex or a file, in arguments or on standard input', { exitCode: 2 });
      }
      const { decode } = await import('../decode/decode.js');
      await decode(words, options);
    });
}
