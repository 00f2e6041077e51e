import type { ChildProcess } from 'node:child_process';

const KEPT_OUTPUT = 256 * 1024;

const running = new Set<ChildProcess>();
process.on('exit', () => running.forEach((child) => child.kill('SIGKILL')));

/** A process that this one started, and that does not outlive it. */
export class Child {
  /** The exit code, or null after a signal. */
  readonly exited: Promise<number | null>;
  /** The end of what it has written to its pipes. */
  output = '';

  constructor(readonly process: ChildProcess) {
    running.add(process);
    for (const stream of [process.stdout, process.stderr]) {
      stream
        ?.setEncoding('utf8')
        .on('data', (text: string) => (this.output = (this.output + text).slice(-KEPT_OUTPUT)));
    }
    this.exited = new Promise((resolve) => {
      process.on('error', (error) => (this.output += error.message));
      process.once('close', (code) => {
        running.delete(process);
        resolve(code);
      });
    });
  }

  get alive(): boolean {
    return running.has(this.process);
  }

  signal(signal: NodeJS.Signals): void {
    this.process.kill(signal);
  }

  /** Asks it to stop, and waits until it has. */
  stop(): Promise<number | null> {
    this.signal('SIGCONT');
    this.signal('SIGTERM');
    return this.exited;
  }

  async kill(): Promise<void> {
    this.signal('SIGKILL');
    await this.exited;
  }
}
