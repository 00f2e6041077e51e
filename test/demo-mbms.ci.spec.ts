import { execFile } from 'node:child_process';
import { promisify } from 'node:util';
import { CLI_PATH } from '#local';

it('floorkeeper demo mbms sends a burst once for two listeners, and by unicast to one who has left', async () => {
  const { stdout } = await promisify(execFile)(process.execPath, [CLI_PATH, 'demo', 'mbms']);
  expect(stdout).toMatch(/Map Group To Bearer[^]*Unmap Group To Bearer/);
  expect(stdout.match(/RTP: \d+ packets from [\w, ]+\w/g)).toEqual([
    'RTP: 10 packets from alice, heard by bob and chief',
    'RTP: 10 packets from chief',
    'RTP: 10 packets from chief, heard by alice',
  ]);
}, 60_000);
