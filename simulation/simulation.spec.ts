import { simulate, SLOW } from './testing/simulate.js';

it(
  'breaks no rule in 150 schedules',
  async () => {
    const { stdout, exitCode } = await simulate('--schedules 150');
    expect(stdout).toMatch(/^150 of 150 schedules passed/);
    expect(exitCode).toBe(0);
  },
  SLOW,
);

it("does not count a fenced transaction's inputs with another worker's commit", async () =>
  expect((await simulate('--seed 7048')).stdout).toMatch(/^1 of 1 schedules passed/));

it('gives one trace for a seed, whatever ran before it', async () => {
  const [alone, second] = await Promise.all([simulate('--seed 7 --trace'), simulate('--seed 3 7 --trace')]);
  const trace = alone.stdout.replace(/^1 of 1 schedules.*\n/m, '');
  expect(trace).toContain('FAULT');
  expect(second.stdout.includes(trace)).toBe(true);
  expect(second.stdout.startsWith(trace)).toBe(false);
});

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
