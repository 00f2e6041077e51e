import { fork } from 'node:child_process';
import { createInterface } from 'node:readline';
import { waitFor } from '#runtime';
import { packagePath } from '#settings';
import { Child } from './child.js';

export const CLI_PATH = packagePath('dist/apps/cli/src/main.js');

const READY_TIMEOUT = 60_000;

export interface ServiceOptions {
  /** The whole environment. */
  env: NodeJS.ProcessEnv;
  /** Takes each line of its log. Its standard error is then this process's own. */
  onLog?: (line: string) => void;
  /** Flags for Node itself. */
  execArgv?: string[];
  /** The `floorkeeper` program of another build. */
  program?: string;
}

/** `floorkeeper worker` or `floorkeeper relay` as a child process. */
export class ServiceChild extends Child {
  /** As the service reports them once it listens: `http` always, `grpc` for a worker. */
  addresses: Record<string, string> = {};

  /** Resolves when it listens, which is before it is ready. */
  static async start(
    role: 'worker' | 'relay',
    { env, onLog, execArgv = [], program = CLI_PATH }: ServiceOptions,
  ): Promise<ServiceChild> {
    const errors = onLog ? 'inherit' : 'pipe';
    const child = new ServiceChild(
      fork(program, [role], { env, execArgv, detached: true, stdio: ['ignore', 'pipe', errors, 'ipc'] }),
    );
    if (onLog && child.process.stdout) createInterface(child.process.stdout).on('line', onLog);
    const reported = new Promise<Record<string, string>>((resolve) => child.process.once('message', resolve));
    const addresses = await Promise.race([reported, child.exited.then(() => undefined)]);
    if (!addresses) throw new Error(`The ${role} did not start\n${onLog ? '' : child.output}`.trim());
    child.addresses = addresses;
    return child;
  }

  get(path: string): Promise<Response> {
    return fetch(`http://${this.addresses.http ?? ''}${path}`, { signal: AbortSignal.timeout(5000) });
  }

  /** "ready", or why it is not. */
  readiness(): Promise<string> {
    return this.get('/readyz').then(async (response) => (await response.text()).trim(), String);
  }

  async ready(timeout = READY_TIMEOUT): Promise<void> {
    let reason = '';
    const isReady = async () => {
      reason = await this.readiness();
      return reason === 'ready' || !this.alive;
    };
    if (!(await waitFor(isReady, timeout)) || !this.alive)
      throw new Error(`Not ready: ${reason}\n${this.output}`.trim());
  }

  /** The sum of a metric's samples whose labels hold the given text. */
  async metric(name: string, labels = ''): Promise<number> {
    const lines = (await (await this.get('/metrics')).text()).split('\n');
    const samples = lines.filter((line) => /^[^{ ]+/.exec(line)?.[0] === name && line.includes(labels));
    return samples.reduce((sum, line) => sum + Number(line.slice(line.lastIndexOf(' '))), 0);
  }
}
