import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { CLI_PATH } from '#local';

const started = [];
afterEach(() => started.splice(0).forEach((child) => child.kill('SIGKILL')));

/** `floorkeeper`, with what it has printed so far. It is killed after the test. */
export function start(args: string[], env = {}) {
  const child = spawn(process.execPath, [CLI_PATH, ...args], { env });
  started.push(child);
  const printed = { out: '', err: '' };
  child.stdout.setEncoding('utf8').on('data', (text) => (printed.out += text));
  child.stderr.setEncoding('utf8').on('data', (text) => (printed.err += text));
  return { child, printed, ended: once(child, 'close').then(([code]) => ({ code, ...printed })) };
}
