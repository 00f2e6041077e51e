import { spawn } from 'node:child_process';
import { Child, CLI_PATH } from '#local';

const started = [];
afterEach(() => Promise.all(started.splice(0).map((child) => child.kill())));

const quoted = (word: string) => `'${word.replaceAll("'", String.raw`'\''`)}'`;

/** `floorkeeper` on a pseudo-terminal, which util-linux's `script` makes. Its standard input is the keyboard. */
export function onTerminal(args: string[], variables = {}): Child {
  const command = `exec ${[process.execPath, CLI_PATH, ...args].map(quoted).join(' ')}`;
  const env = { PATH: process.env.PATH, HOME: process.env.HOME, TERM: 'xterm', ...variables };
  started.push(
    new Child(spawn('script', ['--quiet', '--return', '--command', command, '/dev/null'], { env })),
  );
  return started.at(-1);
}
