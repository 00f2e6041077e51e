import { spawn } from 'node:child_process';
import { Child, CLI_PATH } from '#local';
import { withTerminal } from '../../operations/testing/shell.js';

const started = [];
afterEach(() => Promise.all(started.splice(0).map((child) => child.kill())));

const quoted = (word: string) => `'${word.replaceAll("'", String.raw`'\''`)}'`;

/** `floorkeeper` on a pseudo-terminal. */
export function onTerminal(args: string[], variables = {}): Child {
  const command = `exec ${[process.execPath, CLI_PATH, ...args].map(quoted).join(' ')}`;
  const env = { PATH: process.env.PATH, HOME: process.env.HOME, TERM: 'xterm', ...variables };
  const [program, ...words] = withTerminal(command);
  started.push(new Child(spawn(program, words, { env })));
  return started.at(-1);
}
