import type { ClientSettings } from './client-options.js';
import { WorkerConnection } from './worker-connection.js';

const FIRST_REST = 250;
const LONGEST_REST = 10_000;

/** Keeps at most one connection to an address, and makes a new one when asked. */
export class WorkerAddress {
  hasAnswered = false;
  private latest?: WorkerConnection;
  private opening?: Promise<WorkerConnection>;
  private failures = 0;
  private restUntil = 0;

  constructor(
    readonly address: string,
    private readonly settings: ClientSettings,
  ) {}

  get connection(): WorkerConnection | undefined {
    return this.latest?.isOpen ? this.latest : undefined;
  }

  connect(): Promise<WorkerConnection> {
    return (this.opening ??= this.open().finally(() => (this.opening = undefined)));
  }

  /** While other workers serve, nothing waits for this one, and it is tried less and less often. */
  connectInBackground(): void {
    if (!this.connection && performance.now() >= this.restUntil) this.connect().catch(() => undefined);
  }

  close(): void {
    this.latest?.close();
  }

  private async open(): Promise<WorkerConnection> {
    const { timeout, maxSilence } = this.settings;
    // The first connection may wait for cold DNS, or a worker that is starting.
    const patience = this.latest ? maxSilence : Math.max(timeout, maxSilence);
    this.close();
    const connection = (this.latest = new WorkerConnection(this.address, this.settings));
    try {
      await connection.open(patience);
    } catch (error) {
      connection.close();
      this.restUntil = performance.now() + Math.min(FIRST_REST * 2 ** this.failures++, LONGEST_REST);
      throw error;
    }
    this.hasAnswered = true;
    this.failures = 0;
    return connection;
  }
}
