import { execFile } from 'node:child_process';
import { promisify } from 'node:util';
import { CLI_PATH } from '#local';
import { useDeployment } from './support/deployment.js';

const stack = useDeployment();

const floorkeeper = (...args) => promisify(execFile)(process.execPath, [CLI_PATH, ...args]);

it.concurrent.each([
  [
    'single-talker',
    /Request ─[^]*Granted[^]*from alice[^]*Position Info[^]*Revoke: media burst pre-empted[^]*from chief[^]*from bob[^]*Idle/,
  ],
  ['audio-cut-in', /Revoke: media burst pre-empted[^]*from bob/],
  ['multi-talker', /Taken: alice and bob[^]*Release Multi Talker: alice[^]*Taken: bob and chief/],
  ['dual-floor', /Granted: for 30 s, dual floor[^]*from chief[^]*Idle: dual floor/],
  ['broadcast', /Taken: chief, broadcast[^]*Deny: receive only/],
  [
    'emergency',
    /from chief([^]*Revoke: media burst pre-empted[^]*Granted: for 30 s, emergency[^]*from bob){2}/,
  ],
  ['ambient-listening', /Taken: alice[^]*from alice/],
  ['regroup', /Deny: group regrouped/],
  [
    'pre-established',
    /Connect[^]*Acknowledge: accepted[^]*from alice[^]*Disconnect[^]*second call[^]*Acknowledge: busy[^]*Disconnect: busy[^]*packets from chief/,
  ],
])(
  'floorkeeper demo %s draws its ladder',
  async (mode, ladder) => {
    const { stdout } = await floorkeeper('demo', mode, '--server', stack.deployment.addressOf());
    expect(stdout).toMatch(ladder);
  },
  60_000,
);

it('floorkeeper demo mbms cannot use a running service', async () => {
  await expect(floorkeeper('demo', 'mbms', '--server', stack.deployment.addressOf())).rejects.toMatchObject({
    code: 2,
    stderr: expect.stringContaining('Leave out --server'),
  });
});

it('names the modes when given another', async () => {
  await expect(floorkeeper('demo', 'duplex')).rejects.toMatchObject({
    code: 2,
    stderr: expect.stringContaining('multi-talker'),
  });
});
