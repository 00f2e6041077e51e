import { type ServiceError, status } from '@grpc/grpc-js';
import type { ClientSettings } from './client-options.js';
import { serviceError, sleepUntil } from './failures.js';
import { WorkerAddress } from './worker-address.js';
import type { WorkerConnection } from './worker-connection.js';

/** Hands out the workers that answer, in turn. */
export class WorkerPool {
  private readonly workers: WorkerAddress[];
  private turn: number;
  private closed = false;

  constructor(private readonly settings: ClientSettings) {
    this.workers = settings.addresses.map((address) => new WorkerAddress(address, settings));
    this.turn = Math.floor(Math.random() * this.workers.length);
  }

  /** Until a worker has answered, a failure is more likely a wrong address or certificate than an outage. */
  get mayRetry(): boolean {
    return this.settings.retry && !this.closed && this.workers.some(({ hasAnswered }) => hasAnswered);
  }

  /** Another than the one that has just `failed`, if there is one. Rejects if no worker can be reached. */
  async take(deadline: number, failed?: WorkerConnection, signal?: AbortSignal): Promise<WorkerConnection> {
    if (this.closed) throw new Error('The client is closed');
    const open = this.workers.flatMap(({ connection }) => connection ?? []);
    const others = open.filter((connection) => connection !== failed);
    const chosen = others[this.turn++ % others.length] ?? open[0];
    if (!chosen) return this.firstToConnect(deadline, signal);
    for (const worker of this.workers) worker.connectInBackground();
    return chosen;
  }

  close(): void {
    this.closed = true;
    for (const worker of this.workers) worker.close();
  }

  private async firstToConnect(deadline: number, signal?: AbortSignal): Promise<WorkerConnection> {
    const { addresses, timeout } = this.settings;
    const settled = new AbortController();
    const giveUp = async () => {
      await sleepUntil(deadline, AbortSignal.any([settled.signal, ...(signal ? [signal] : [])]));
      throw serviceError(
        status.DEADLINE_EXCEEDED,
        `No answer from ${addresses.join(', ')} within ${timeout} ms`,
      );
    };
    try {
      return await Promise.race([Promise.any(this.workers.map((worker) => worker.connect())), giveUp()]);
    } catch (error) {
      if (!(error instanceof AggregateError)) throw error;
      const causes = error.errors as ServiceError[];
      if (causes.length === 1) throw causes[0] as Error;
      const each = causes.map(({ details }, index) => `${addresses[index] ?? ''}: ${details}`);
      throw serviceError(status.UNAVAILABLE, `Cannot connect to any worker. ${each.join('; ')}`);
    } finally {
      settled.abort();
    }
  }
}
