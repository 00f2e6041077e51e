import { randomBytes } from 'node:crypto';
import { hostname } from 'node:os';
import type { WorkerSettings } from '#settings';

export class WorkerConfig {
  constructor(
    readonly settings: WorkerSettings,
    /** New with each process: a worker owns nothing that a successor would need to find. */
    readonly workerId = `${hostname()}-${randomBytes(3).toString('hex')}`,
  ) {}
}
