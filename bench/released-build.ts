import { execFile } from 'node:child_process';
import { existsSync, mkdirSync, mkdtempSync, renameSync, rmSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { promisify } from 'node:util';
import { packagePath } from '#settings';

/** The release that upgrades are tested from, and that the benchmark compares with. */
export const RELEASED = '26ba2cb';

const FOLDER = packagePath('.cache', `released-${RELEASED}`);

const run = (cwd: string, command: string, ...args: string[]) => promisify(execFile)(command, args, { cwd });

async function build(): Promise<void> {
  await run(packagePath(), 'git', 'cat-file', '-e', `${RELEASED}^{commit}`).catch((cause: unknown) => {
    const advice = 'Use a git clone with its whole history: "git fetch --unshallow" completes a shallow one';
    throw new Error(`The released commit ${RELEASED} is not in this checkout. ${advice}`, { cause });
  });
  console.error(`Building ${RELEASED} into ${FOLDER}...`);
  mkdirSync(dirname(FOLDER), { recursive: true });
  // Built aside, so that a build that was interrupted is never taken for a whole one.
  const work = mkdtempSync(`${FOLDER}-`);
  try {
    await run(packagePath(), 'git', 'archive', '--output', join(work, 'source.tar'), RELEASED);
    await run(work, 'tar', '-xf', 'source.tar');
    await run(work, 'npm', 'ci', '--include=dev', '--ignore-scripts', '--no-audit', '--no-fund');
    await run(work, 'npm', 'run', 'build');
    // Another process may have built it meanwhile.
    if (!existsSync(FOLDER)) renameSync(work, FOLDER);
  } finally {
    rmSync(work, { recursive: true, force: true });
  }
}

/** The released `floorkeeper` program, for a `Deployment`. It is built once, with the dependencies of its own lock file. */
export async function releasedProgram(): Promise<string> {
  if (!existsSync(FOLDER)) await build();
  return join(FOLDER, 'dist/apps/cli/src/main.js');
}
