import { follow } from '../talk/talk-process.js';
import { newFolder, RECORD } from './testing/recorder-process.js';

it.each([
  [[], 2, 'give --call <id>, --group <id>, --all-groups or --ungrouped'],
  [['--group', ''], 2, 'expected an ID of 1 to 255 octets'],
  [['--ungrouped', '--address', '0.0.0.0'], 2, 'relays need one address to send to'],
  [['--ungrouped', '--address', '192.0.2.1'], 1, 'Cannot open a UDP port on 192.0.2.1'],
  [['--ungrouped', '--server', '127.0.0.1:1'], 1, 'No worker answers at 127.0.0.1:1'],
])('record %j ends with code %i: %s', async (args, code, message) => {
  const recorder = follow([...RECORD, '--out', newFolder(), ...args]);
  expect(await recorder.exited).toBe(code);
  expect(recorder.output()).toContain(message);
});
