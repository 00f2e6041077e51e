import { randomBytes } from 'node:crypto';
import { closeSync, constants, openSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';
import { z } from 'zod';
import { quote } from '#wire';
import { onDisk } from './disk-error.js';
import { FILE_MODE } from './growing-file.js';

/** The file keeps one length and is written in place, so that neither a kill nor a full disk can damage it. */
const LENGTH = 256;
/** After this many milliseconds without a renewal, a live process with the claim's ID is taken for another program. */
const LAPSE = 30_000;

const CLAIM = z.object({
  /** Stays with the folder, and tells its observers from those of other recorders. */
  recorder: z.string().regex(/^[0-9a-f]+$/),
  run: z.string(),
  /** Absent once it has stopped. */
  pid: z.int().positive().optional(),
  aliveAt: z.number(),
  /** The offset in the index before which everything has ended. */
  settled: z.int().nonnegative(),
});
type Claim = z.output<typeof CLAIM>;

const randomId = () => randomBytes(4).toString('hex');

function isRunning(pid: number): boolean {
  try {
    return process.kill(pid, 0);
  } catch (error) {
    return (error as NodeJS.ErrnoException).code === 'EPERM';
  }
}

/** Says which process records to a folder, and tells the next one when it was last alive. */
export class FolderClaim {
  readonly previous?: Claim;
  readonly recorder: string;
  readonly run = randomId();

  /** @throws if another recorder is at work there. */
  constructor(private readonly path: string) {
    this.previous = this.read();
    const { recorder = randomId(), pid, aliveAt = Date.now(), settled = 0 } = this.previous ?? {};
    if (pid && pid !== process.pid && Date.now() - aliveAt < LAPSE && isRunning(pid))
      throw new Error(
        `Process ${pid} is recording to ${quote(dirname(path))}. Give each recorder its own folder`,
      );
    this.recorder = recorder;
    this.write({ pid: process.pid, aliveAt, settled });
  }

  /** @throws if the folder has been taken, as it can be by a recorder in another container or on another host. */
  renew(settled: number, stoppedAt?: number): void {
    const { run = this.run } = this.read() ?? {};
    if (run !== this.run) throw new Error(`Another recorder has taken ${quote(dirname(this.path))} over`);
    this.write({ pid: stoppedAt ? undefined : process.pid, aliveAt: stoppedAt ?? Date.now(), settled });
  }

  private read(): Claim | undefined {
    const text = this.opened((file) => readFileSync(file, 'utf8'));
    try {
      return CLAIM.parse(JSON.parse(text));
    } catch {
      return undefined;
    }
  }

  private write(state: Omit<Claim, 'recorder' | 'run'>): void {
    const claim: Claim = { recorder: this.recorder, run: this.run, ...state };
    this.opened((file) => writeFileSync(file, `${JSON.stringify(claim).padEnd(LENGTH - 1)}\n`));
  }

  private opened<Result>(use: (file: number) => Result): Result {
    return onDisk(this.path, () => {
      const file = openSync(this.path, constants.O_RDWR | constants.O_CREAT, FILE_MODE);
      try {
        return use(file);
      } finally {
        closeSync(file);
      }
    });
  }
}
