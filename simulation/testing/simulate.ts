// The simulation replaces the clock and the timers, so it runs in a process of its own.
import { execFile } from 'node:child_process';
import { packagePath } from '#settings';

export const SLOW = 120_000;

export function simulate(flags: string) {
  return new Promise((resolve) => {
    const command = [packagePath('dist/simulation/main.js'), ...flags.split(' ')];
    execFile(process.execPath, command, { maxBuffer: 2 ** 28 }, (error, stdout, stderr) =>
      resolve({ exitCode: error?.code ?? 0, stdout, stderr }),
    );
  });
}
