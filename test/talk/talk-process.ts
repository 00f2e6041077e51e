import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { fileURLToPath } from 'node:url';
import { eventually } from '../support/eventually.js';

const ROOT = fileURLToPath(new URL('../..', import.meta.url));
export const TALK = [process.execPath, `${ROOT}dist/apps/cli/src/main.js`, 'talk'];

// On a loaded machine, several processes can take half a minute to start.
import.meta.jest.setTimeout(180_000);

const started = [];
afterEach(async () => {
  for (const { child } of started) child.kill('SIGKILL');
  await Promise.all(started.splice(0).map(({ exited }) => exited));
});

/** A process whose output a test follows in order. It is killed after the test. */
export function follow([command, ...args]: string[]) {
  const env = Object.fromEntries(Object.entries(process.env).filter(([name]) => !name.startsWith('FLOOR_')));
  const child = spawn(command, args, { env, cwd: ROOT });
  const exited = once(child, 'close').then(([code]) => code);
  started.push({ child, exited });
  let output = '';
  let read = 0;
  let over = false;
  child.once('close', () => (over = true));
  for (const stream of [child.stdout, child.stderr])
    stream.setEncoding('utf8').on('data', (text) => (output += text));

  return {
    child,
    exited,
    output: () => output,
    type: (line: string) => child.stdin.write(`${line}\n`),
    /** Waits for text that follows whatever was waited for before. */
    async says(text: string) {
      await eventually(() => over || expect(output.slice(read)).toContain(text), 90_000);
      expect(output.slice(read)).toContain(text);
      read = output.indexOf(text, read) + text.length;
    },
  };
}

export const idOf = (name: string) => `sip:${name}@example.org`;

/** Starts `floorkeeper talk`, behind `prefix` if given, and waits until it has joined. */
export async function talk(name: string, args: string[], prefix: string[] = []) {
  const radio = follow([...prefix, ...TALK, '--id', idOf(name), ...args]);
  await radio.says('Joined');
  return radio;
}
