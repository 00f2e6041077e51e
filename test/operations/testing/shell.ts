import { execFile, spawn, type SpawnOptions } from 'node:child_process';
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { promisify } from 'node:util';
import { Child } from '#local';
import { packagePath } from '#settings';

/** The caller's environment without its own settings, or those of an npm script that is running. */
export const CLEAN_ENV = Object.fromEntries(
  Object.entries(process.env).filter(([name]) => !/^(FLOOR_|OTEL_|npm_)/.test(name)),
);

/** Runs a line of shell on a pseudo-terminal, which util-linux's `script` makes. Its standard input is the keyboard. */
export const withTerminal = (line: string) => [
  'script',
  '--quiet',
  '--return',
  '--command',
  line,
  '/dev/null',
];

/** Resolves to what the command printed. A failure quotes all of its output. */
export async function run([command, ...args]: string[], options = {}): Promise<string> {
  const settings = { cwd: packagePath(), env: CLEAN_ENV, maxBuffer: 2 ** 26, ...options };
  const { stdout } = await promisify(execFile)(command, args, settings).catch((error) => {
    throw new Error(`${error.message}\n${error.stdout}`);
  });
  return stdout.toString();
}

/** Gives a function that starts a process. Those still running are stopped by the given hook. */
export function useProcesses(signal: NodeJS.Signals = 'SIGKILL', hook = afterEach) {
  const children: Child[] = [];
  hook(() => Promise.all(children.splice(0).map((child) => (child.signal(signal), child.exited))));
  return ([command, ...args]: string[], options: SpawnOptions = {}) => {
    children.push(new Child(spawn(command, args, { cwd: packagePath(), env: CLEAN_ENV, ...options })));
    return children.at(-1);
  };
}

/** Gives a function that makes a folder with these files, outside the checkout, until the test file ends. */
export function useFolders() {
  const folders: string[] = [];
  afterAll(() => folders.forEach((folder) => rmSync(folder, { recursive: true })), 120_000);
  return (files: Record<string, string | Buffer> = {}) => {
    const folder = mkdtempSync(join(tmpdir(), 'floorkeeper-'));
    folders.push(folder);
    for (const [path, contents] of Object.entries(files)) {
      mkdirSync(dirname(join(folder, path)), { recursive: true });
      writeFileSync(join(folder, path), contents);
    }
    return folder;
  };
}
