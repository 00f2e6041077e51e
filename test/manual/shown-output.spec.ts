import { isAsShown } from './testing/shown-output.js';

it.each([
  ['colours, line ends and column widths', '\x1b[1mFloor\x1b[0m   idle\r\n\r\n', 'Floor idle', []],
  ['lines that are left out', 'one\ntwo\nthree\nfour\n', 'one\n…\nfour', []],
  ['a value that is marked as varying', 'm=audio 10010 RTP/AVP 0\n', 'm=audio 10002 RTP/AVP 0', ['10002']],
])('shown output may differ in %s', (_, printed, shown, varying) => {
  expect(isAsShown(printed, shown, varying)).toBe(true);
});

it.each([
  ['another number', 'm=audio 10010 RTP/AVP 8\n', 'm=audio 10002 RTP/AVP 0', ['10002']],
  ['a line more', 'one\ntwo\n', 'one', []],
  ['a line less', 'one\n', 'one\ntwo', []],
  ['the order of lines', 'two\none\n', '…\none\n…\ntwo\n…', []],
  ['what a pattern would match', '127x0\n', '127.0', []],
])('shown output may not differ in %s', (_, printed, shown, varying) => {
  expect(isAsShown(printed, shown, varying)).toBe(false);
});
