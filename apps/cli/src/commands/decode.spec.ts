import { spawnSync } from 'node:child_process';
import { useScratchFolder } from '../talk/testing/wav-files.js';

function decode(args, input: string | Buffer = '') {
  return spawnSync(process.execPath, ['dist/apps/cli/src/main.js', 'decode', ...args], {
    input,
    encoding: 'utf8',
  });
}

const DENY = '93cc0005 00000001 4d435054 02040007 1b5b0000 0d029000';
const OCTETS = DENY.match(/\w\w/g);
const PRINTED = `Floor Deny, acknowledgement required
  Header SSRC           0x00000001
  Reject Cause (2)      7 (queue full) "\\u001b["
  Floor Indicator (13)  normal+emergency
`;

const scratch = useScratchFolder();

describe('floorkeeper decode', () => {
  it('reads a file, and names one that is missing', () => {
    expect(decode([scratch('my dump.txt', `0000  ${OCTETS.join(' ')}`)])).toMatchObject({
      status: 0,
      stdout: PRINTED,
    });
    expect(decode(['call.pcap'])).toMatchObject({
      status: 1,
      stderr: 'floorkeeper: Cannot read "call.pcap": there is no such file\n',
    });
  });

  it.each([
    ['arguments', DENY.split(' '), ''],
    ['colons and capitals', [OCTETS.join(':').toUpperCase()], ''],
    ['a C array', [OCTETS.map((octet) => `0x${octet.replace(/^0/, '')}`).join(', ')], ''],
    ['a quoted string of escapes', [`"\\x${OCTETS.join('\\x')}"`], ''],
    ['lines after a byte-order mark', [], `\uFEFF${DENY.replaceAll(' ', ' \r\n')}\n`],
    ['UTF-16', [], Buffer.from(`\uFEFF${DENY}\r\n`, 'utf16le')],
  ])('reads %s', (_, args, input) => {
    expect(decode(args, input)).toMatchObject({ status: 0, stdout: PRINTED, stderr: '' });
  });

  it('prints JSON, with what it skipped', () => {
    const { status, stdout } = decode(['--json', '80c90001 00000001', '80cc0003 00000002 4d435054 00020500']);
    expect(status).toBe(0);
    expect(JSON.parse(stdout)).toEqual({
      messages: [{ type: 'request', ssrc: 2, priority: 5 }],
      problems: [],
      skipped: ['an RTCP packet of type 201'],
    });
  });

  it('prints what it can before it fails', () => {
    expect(decode([DENY, '80cc0009'])).toMatchObject({
      status: 1,
      stdout: PRINTED,
      stderr: expect.stringContaining('octet 24 is cut short'),
    });
  });

  it.each([
    ['', 'nothing to decode'],
    ['80cg', '"g" in "80cg" is not a hex digit'],
    ['80c', 'odd number of hex digits'],
    ['80600001 00000000 00000001 ff', 'an RTP packet'],
    ['80c90001 00000001', 'no floor message'],
  ])('fails on "%s"', (input, reason) => {
    expect(decode([], input)).toMatchObject({ status: 1, stderr: expect.stringContaining(reason) });
  });
});
