import { execFile } from 'node:child_process';
import { packagePath } from '#settings';

const LONGEST_RUN = 900_000;

function chaos(...args: string[]) {
  return new Promise((resolve, reject) => {
    const command = [packagePath('dist/chaos/main.js'), '--json', ...args];
    execFile(process.execPath, command, { timeout: LONGEST_RUN, maxBuffer: 2 ** 28 }, (error, stdout) =>
      stdout ? resolve({ exitCode: error?.code ?? 0, ...JSON.parse(stdout) }) : reject(error),
    );
  });
}

const lineOf = ({ rule, at, after, what }) => `${rule}: ${what}, at ${Math.round(at)} ms, after ${after}`;

it.each([
  ['standalone', 1, 42],
  ['sentinel', 2, 29],
  ['cluster', 3, 29],
])(
  'one round of every fault on %s breaks no rule',
  async (topology, seed, faults) => {
    const report = await chaos('--topology', topology, '--seed', String(seed));
    expect([...report.violations.map(lineOf), ...report.timeline, ...report.failures]).toEqual([]);
    expect(report.exitCode).toBe(0);
    expect(new Set(report.measurements.map(({ fault }) => fault)).size).toBe(faults);
    expect(report.packetsHeard).toBeGreaterThan(1000);
    expect(report.heardOnBearer).toBeGreaterThan(1000);
    expect(report.connects).toBeGreaterThan(50);
  },
  LONGEST_RUN,
);

it(
  'the checker fails when the lock and the fence are taken out',
  async () => {
    const report = await chaos(...'--topology standalone --sabotage --duration 10 --only bus'.split(' '));
    expect(report.exitCode).toBe(1);
    expect(report.violations.map(({ rule }) => rule)).toContain('no more radios hold a grant than allowed');
    expect(report.timeline).toContainEqual(expect.stringContaining('BROKEN'));
  },
  LONGEST_RUN,
);
