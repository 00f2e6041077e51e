// The simulation replaces the clock and the timers, so it runs in a process of its own.
import { execFile } from 'node:child_process';
import { packagePath } from '#settings';
import { RULES } from '../chaos/checker/check.js';
import { LEDGER_RULES } from './ledger.js';

const SLOW = 120_000;

function simulate(flags: string) {
  return new Promise((resolve) => {
    const command = [packagePath('dist/simulation/main.js'), ...flags.split(' ')];
    execFile(process.execPath, command, { maxBuffer: 2 ** 28 }, (error, stdout, stderr) =>
      resolve({ exitCode: error?.code ?? 0, stdout, stderr }),
    );
  });
}

it(
  'breaks no rule in 150 schedules',
  async () => {
    const { stdout, exitCode } = await simulate('--schedules 150');
    expect(stdout).toMatch(/^150 of 150 schedules passed/);
    expect(exitCode).toBe(0);
  },
  SLOW,
);

it('gives one trace for a seed, whatever ran before it', async () => {
  const [alone, second] = await Promise.all([simulate('--seed 7 --trace'), simulate('--seed 3 7 --trace')]);
  const trace = alone.stdout.replace(/^1 of 1 schedules.*\n/m, '');
  expect(trace).toContain('FAULT');
  expect(second.stdout.includes(trace)).toBe(true);
  expect(second.stdout.startsWith(trace)).toBe(false);
});

it(
  'catches every sabotage, and has one for every rule',
  async () => {
    const { stdout, exitCode } = await simulate('--sabotage each --schedules 2000');
    const broken = new Set([...stdout.matchAll(/^Seed \d+ broke "(.+?)"/gm)].map(([, rule]) => rule));
    expect(stdout).not.toContain('No schedule broke');
    expect(broken).toEqual(new Set([...Object.keys(RULES), 'nothing leaks', ...LEDGER_RULES]));
    expect(exitCode).toBe(1);
  },
  SLOW,
);

it('prints the command that repeats a failure', async () => {
  const { stdout } = await simulate('--sabotage release-ignored');
  const [, flags] = /npm run simulate -- (.+)/.exec(stdout);
  expect((await simulate(flags)).stdout.endsWith(stdout)).toBe(true);
});

it('refuses a seed that is no number', async () =>
  expect(await simulate('--seed x')).toMatchObject({
    exitCode: 2,
    stderr: expect.stringContaining('whole number'),
  }));
