import { execSync } from 'node:child_process';
import { dirname } from 'node:path';
import { CLI_PATH } from '#local';
import { useScratchFolder } from '../talk/testing/wav-files.js';
import { hex, ipv4, pcap, REQUEST, udp } from './testing/packets.js';
import { runDecode } from './testing/run-decode.js';

const scratch = useScratchFolder();
/** Rows that are alike, which dumps abbreviate, and characters that look like hex. */
const userId = `${'ab '.repeat(2)}${'0'.repeat(64)}12 3`;
const payload = Buffer.concat([hex('80cc0015 00000001 4d435054 064a'), Buffer.from(userId)]);
const cwd = dirname(scratch('payload', payload));
const shell = (command: string) => execSync(command, { cwd, stdio: 'pipe' });
const MESSAGES = [{ type: 'request', ssrc: 1, userId }];

async function decoded(command: string) {
  const { out, error } = await runDecode(shell(command), { json: true });
  expect(error).toBeUndefined();
  return out
    .trim()
    .split('\n')
    .map((line) => JSON.parse(line));
}

beforeAll(() => {
  shell(`(xxd -g1 payload; xxd -g1 payload) | cut -c1-57 | tr -d : > dump
    text2pcap -4 127.0.0.2,127.0.0.1 -u 5000,10006 dump ethernet.pcapng
    text2pcap -l 101 -6 ::1,::1 -u 5000,10006 dump raw.pcapng`);
}, 60_000);

it.each([
  ...['xxd', 'xxd -p', 'xxd -i', 'xxd -g1 -u', 'xxd -g4 -c32', 'xxd -g1 -c8', 'xxd -d', 'xxd -o 42'],
  ...['hexdump -C', 'hexdump', 'od -Ax -tx1z', 'od -tx1', 'od -x'],
])('reads %s', async (tool) => {
  expect(await decoded(`${tool} payload`)).toEqual([{ messages: MESSAGES, problems: [], skipped: [] }]);
});

it.each([
  'cat ethernet.pcapng',
  'editcap -F pcap ethernet.pcapng -',
  'editcap -F nsecpcap ethernet.pcapng - | gzip',
  'tshark -r ethernet.pcapng -P -x',
])('reads %s', async (command) => {
  const datagram = { from: '127.0.0.2:5000', to: '127.0.0.1:10006', messages: MESSAGES };
  expect(await decoded(command)).toMatchObject([1, 2].map((frame) => ({ frame, ...datagram })));
});

it('reads a pcapng file whose interfaces are of different types, with the times that were written', async () => {
  scratch('timed.pcap', pcap(101, [ipv4(udp(REQUEST), { from: 3 })]));
  expect(await decoded('mergecap -a -w - ethernet.pcapng raw.pcapng timed.pcap')).toMatchObject([
    ...['127.0.0.2:5000', '127.0.0.2:5000', '[::1]:5000', '[::1]:5000'].map((from) => ({ from })),
    { from: '127.0.0.3:5000', time: '2023-11-14T22:13:20.000Z' },
  ]);
});

it.each([
  ['head -c -10 ethernet.pcapng', /^Frame 1 /, /cut short .* after 1 frame$/],
  ['editcap -s 68 ethernet.pcapng -', /^Frame 1 /, /only 26 of the datagram's 88 octets/],
  ['editcap -F snoop ethernet.pcapng -', /^$/, /neither a pcap or pcapng file.*editcap/],
])('names the fault in %s', async (command, out, error) => {
  expect(await runDecode(shell(command))).toEqual({
    out: expect.stringMatching(out),
    error: expect.stringMatching(error),
  });
});

it('gives a slow reader all of a long capture before it fails on the end', () => {
  scratch('long.pcap', pcap(101, Array(2000).fill(ipv4(udp(REQUEST)))).subarray(0, -1));
  const lines = shell(
    `'${process.execPath}' '${CLI_PATH}' decode --ladder long.pcap 2>error | (sleep 2; grep -c Request); cat error`,
  );
  expect(lines.toString()).toMatch(/^1999\nfloorkeeper: The capture is cut short/);
});
