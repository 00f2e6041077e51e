import fc from 'fast-check';
import { ethernet, hex, ipv4, ipv6, REQUEST, udp } from './testing/packets.js';
import { runDecode } from './testing/run-decode.js';

const MESSAGES = [{ type: 'request', ssrc: 1, priority: 5 }];
const [V4, V6] = [ipv4(udp(REQUEST)), ipv6(udp(REQUEST))];
const PATH = { from: '127.0.0.2:5000', to: '127.0.0.1:10006' };
const PATH_6 = { from: '[::1]:5000', to: '[::1]:10006' };

async function decoded(input, how?) {
  const { out, error } = await runDecode(input, { json: true }, how);
  expect(error).toBeUndefined();
  return out
    .trim()
    .split('\n')
    .map((line) => JSON.parse(line));
}

const WIRESHARK = `0000   45 00 00 2c 00 00 40 00 40 11 00 00 7f 00 00 02   E..,..@.@.......
0010   7f 00 00 01 13 88 27 16 00 18 00 00 80 cc 00 03   ......'.........
0020   00 00 00 01 4d 43 50 54 00 02 05 00               ....MCPT....
`;
/** From tcpdump 4.99 -X. */
const TCPDUMP = `22:13:20.000000 IP 127.0.0.2.5000 > 127.0.0.1.10006: UDP, length 16
\t0x0000:  4500 002c 0000 4000 4011 0000 7f00 0002  E..,..@.@.......
\t0x0010:  7f00 0001 1388 2716 0018 0000 80cc 0003  ......'.........
\t0x0020:  0000 0001 4d43 5054 0002 0500            ....MCPT....
`;

it.each([
  ["Wireshark's dump", WIRESHARK],
  ['the same without characters', WIRESHARK.replace(/ {3,}\S+$/gm, '')],
  [
    'the same with raised dots, from Windows',
    `\ufeff${WIRESHARK.replaceAll('.', '·').replaceAll('\n', '\r\n')}`,
  ],
  ['the same in Latin-1', Buffer.from(WIRESHARK.replaceAll('.', '·'), 'latin1')],
  ['the same quoted in a mail', `The frame:\n\n${WIRESHARK.replace(/^(?=.)/gm, '> ')}\nRegards`],
  ['the same in a code fence, with blank lines', `\`\`\`\n${WIRESHARK.replaceAll('\n', '\n\n')}\`\`\``],
  ['the same from a web page', WIRESHARK.replace(/ +/g, '\u00a0').toUpperCase()],
  ['tcpdump -X', TCPDUMP],
  ['tcpdump -x', TCPDUMP.replace(/ {2,}\S+$/gm, '')],
  ['a hex stream', V4.toString('hex')],
  ['the octets themselves', V4],
])('reads a frame in %s', async (_, input) => {
  expect(await decoded(input)).toMatchObject([{ ...PATH, messages: MESSAGES }]);
});

it.each([WIRESHARK, TCPDUMP.replace(/.*\n/, '')])(
  'reads a dump that a shell has split into words',
  async (dump) => {
    expect(await decoded('', { words: dump.trim().split(/\s+/) })).toMatchObject([{ messages: MESSAGES }]);
  },
);

it.each([
  [
    "Wireshark's C array",
    `/* Frame (16 bytes) */\nstatic const unsigned char pkt1[16] = {\n0x80, 0xcc, 0x00, 0x03, 0x00, 0x00, 0x00, 0x01, /* .}."'... */\n0x4d, 0x43, 0x50, 0x54, 0x00, 0x02, 0x05, 0x00  /* MCPT."{. */\n};`,
  ],
  [
    "Wireshark's escaped string",
    REQUEST.toString('hex')
      .replace(/../g, '\\x$&')
      .replace(/(.{32})(.*)/, '"$1" \\\n"$2"'),
  ],
  ["Python's bytes", String.raw`b'\x80\xcc\x00\x03\x00\x00\x00\x01MCPT\x00\x02\x05\x00'`],
  ['the same without its quotes', String.raw`\x80\xcc\x00\x03\x00\x00\x00\x01MCPT\x00\x02\x05\x00`],
  ['a C string in octal', String.raw`char packet[] = "\200\314\0\3\0\0\0\1MCPT\0\2\5\0";`],
  ['a list', `[${[...REQUEST].map((octet) => `0x${octet.toString(16)}`).join(', ')}]`],
  ['rows of words that could be offsets', '80cc0003 00 00\n0001 4d 43 50 54 00 02 05 00'],
  ['its own octets', REQUEST],
])('reads a payload in %s', async (_, input) => {
  expect(await decoded(input)).toEqual([{ messages: MESSAGES, problems: [], skipped: [] }]);
});

it("does not take a dump's characters for octets", async () => {
  const dump =
    '0000  80 cc 00 04 00 00 00 01 4d 43 50 54 06 06 61 62   ........MCPT..ab\n0010  31 32 20 33   12 3';
  expect(await decoded(dump)).toMatchObject([{ messages: [{ userId: 'ab12 3' }] }]);
});

it.each([
  ['Ethernet, with padding and a checksum', Buffer.concat([ethernet(V4), hex('0000 deadbeef')]), PATH],
  [
    'Ethernet to an address that starts like RTCP',
    hex('80cc00030000 020000000002 0800', V4.toString('hex')),
    PATH,
  ],
  ['Ethernet on loopback', hex('00'.repeat(12), '0800', V4.toString('hex')), PATH],
  ['two VLAN tags', ethernet(V6, '88a8 0001 8100 0002 86dd'), PATH_6],
  ['Linux cooked', hex('0000 0304 0006 0000000000000000 0800', V4.toString('hex')), PATH],
  [
    'Linux cooked, version 2',
    hex('86dd 0000 00000001 0304 00 06 0000000000000000', V6.toString('hex')),
    PATH_6,
  ],
  ['BSD loopback', hex('1e000000', V6.toString('hex')), PATH_6],
  [
    'IPv4 with options',
    hex('46', ipv4(hex('01010100', udp(REQUEST).toString('hex'))).toString('hex', 1)),
    PATH,
  ],
  [
    'IPv6 with an extension header',
    ipv6(hex('1100 0104 00000000', udp(REQUEST).toString('hex')), '00'),
    PATH_6,
  ],
])('finds the datagram in %s', async (_, frame, path) => {
  const words = frame.toString('hex').match(/.{1,4}/g);
  expect(await decoded('', { words })).toEqual([{ ...path, messages: MESSAGES, problems: [], skipped: [] }]);
});

it('numbers the frames of a longer dump', async () => {
  expect(await decoded(TCPDUMP.repeat(2))).toMatchObject([{ frame: 1 }, { frame: 2, messages: MESSAGES }]);
});

it.each([
  ['a missing row', WIRESHARK.replace(/0010 .*\n/, ''), 'lacks octets before line 2'],
  ['a missing last row', WIRESHARK.replace(/0020 .*\n/, ''), "only 4 of the datagram's 16 octets"],
  [
    'a frame of TCP',
    ethernet(ipv4(udp(REQUEST), { protocol: '06' })).toString('hex'),
    'nor is it a frame with UDP',
  ],
  ['a broken escape', String.raw`"\x80\xcg"`, 'does not have two hex digits'],
  ['a picture', hex('89504e47 0d0a1a0a 0000000d 49484452'), 'neither a pcap or pcapng file, nor hex'],
])('names the fault in %s', async (_, input, words) => {
  expect((await runDecode(input)).error).toContain(words);
});

it('fails in its own words however a frame is damaged', () =>
  fc.assert(
    fc.asyncProperty(
      fc.constantFrom(
        V4,
        ethernet(V6, '8100 0001 86dd'),
        ipv6(hex('1100 0000 00000000', udp(REQUEST).toString('hex')), '2c'),
      ),
      fc.nat(90),
      fc.array(fc.tuple(fc.nat(70), fc.nat(255)), { maxLength: 3 }),
      async (frame, length, changes) => {
        const damaged = Buffer.from(frame.subarray(0, length));
        for (const [at, octet] of changes) damaged[at] = octet;
        const { error = '' } = await runDecode(damaged.toString('hex'));
        expect(error).not.toMatch(/out of range|outside|ipaddr|undefined/);
      },
    ),
    { numRuns: 500 },
  ));
