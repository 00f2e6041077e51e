import { copyFileSync, readdirSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import type { Child } from '#local';
import { packagePath } from '#settings';
import { CLEAN_ENV, run, useFolders, useProcesses, withTerminal } from '../../operations/testing/shell.js';
import { eventually } from '../../support/eventually.js';
import { useHosts } from '../../talk/namespaces.js';
import { isAsShown } from './shown-output.js';

const KEYS = { Space: ' ', q: 'q', 'Ctrl-C': '\x03' };
const INTERPRETERS = {
  sh: ['bash', '-e', '-o', 'pipefail', '-c'],
  js: [process.execPath, '--input-type=module', '--eval'],
};
const PATIENCE = 60_000;

/** The checkout under another name, so that the files which a page makes land elsewhere. */
function mirrorCheckout(folder: string): string {
  for (const name of readdirSync(packagePath()))
    (name === 'package.json' ? copyFileSync : symlinkSync)(packagePath(name), join(folder, name));
  return folder;
}

/** Types Ctrl-C and waits for the end. A command that was ending by itself may have closed its input unnoticed. */
export function interrupt({ process: { stdin }, exited }: Child) {
  return new Promise((resolve, reject) => {
    stdin.on('error', (error: NodeJS.ErrnoException) => error.code === 'EPIPE' || reject(error));
    stdin.write(KEYS['Ctrl-C']);
    void exited.then(resolve);
  });
}

/** Someone who follows a page, on a host where the default ports are free. CONTRIBUTING.md explains the marks. */
export function useReader() {
  const [host] = useHosts(1);
  const makeFolder = useFolders();
  const terminals = new Map();
  const env: NodeJS.ProcessEnv = {
    ...CLEAN_ENV,
    SHELL: '/bin/bash',
    npm_config_update_notifier: 'false',
    npm_config_progress: 'false',
  };
  let cwd: string;
  let printed: string;

  beforeAll(async () => {
    await run([...host, 'ip', 'link', 'set', 'lo', 'up']);
    cwd = mirrorCheckout(makeFolder());
    env.npm_config_cache = makeFolder();
  });
  afterEach(async () => {
    for (const terminal of [...terminals.values()].reverse()) await interrupt(terminal);
    terminals.clear();
  });
  const start = useProcesses();

  /** Runs a block to its end, and gives what it printed. */
  async function execute(language: string, code: string): Promise<string> {
    const child = start([...host, ...INTERPRETERS[language], code], { cwd, env, timeout: PATIENCE });
    const exitCode = await child.exited;
    if (exitCode !== 0) throw new Error(`It ended with ${exitCode}:\n${child.output}`);
    return child.output;
  }

  async function leaveRunning(code: string, { terminal: name, until = '' }): Promise<void> {
    const terminal = start([...host, ...withTerminal(code)], { cwd, env });
    terminals.set(name, terminal);
    await eventually(() => !terminal.alive || expect(terminal.output).toContain(until), PATIENCE);
    if (!terminal.alive) throw new Error(`It has ended:\n${terminal.output}`);
  }

  function compare(output: string, shown: string, varies?: string): void {
    if (!isAsShown(output, shown, varies?.split(',')))
      throw new Error(`The page shows:\n${shown}\n\nBut this was printed:\n${output}`);
  }

  async function look(shown: string, { terminal: name, key, varies }): Promise<void> {
    if (name === undefined) return compare(printed, shown, varies);
    const terminal = terminals.get(name);
    const from = key ? terminal.output.length : 0;
    if (key) terminal.process.stdin.write(KEYS[key]);
    await eventually(() => compare(terminal.output.slice(from), `…\n${shown}\n…`, varies), PATIENCE);
  }

  async function follow({ language, code, marks }): Promise<void> {
    const { terminal, until, key, varies, ...unknown } = marks;
    expect(unknown).toStrictEqual({});
    if (language === 'text') await look(code, { terminal, key, varies });
    else if (language === 'sh' && terminal) await leaveRunning(code, { terminal, until });
    else if (language in INTERPRETERS) printed = await execute(language, code);
    else throw new Error('A block must be sh, js or text, or be listed in NOT_RUN with a reason');
  }

  return { env, execute, follow, screen: (name: string): string => terminals.get(name).output };
}
