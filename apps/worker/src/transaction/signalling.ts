import { Injectable } from '@nestjs/common';
import { exhausted } from '../foundation/domain-error.js';
import { RelayCommands } from '../relays/relay-commands.js';
import { WorkerConfig } from '../foundation/worker-config.js';
import { CallRunner, type RunOptions } from './call-runner.js';
import type { CallTransaction } from './call-transaction.js';

/** Runs what an application server asks for. Each request is a sign that the call is not abandoned. */
@Injectable()
export class Signalling {
  constructor(
    private readonly config: WorkerConfig,
    private readonly runner: CallRunner,
    private readonly commands: RelayCommands,
  ) {}

  get overloaded(): boolean {
    return this.runner.overloaded;
  }

  /** For requests that add load. Releases are never refused, nor is an emergency. */
  refuseIfOverloaded(urgent: boolean): void {
    if (urgent || !this.overloaded) return;
    throw exhausted(`The worker has ${this.config.settings.maxBacklog} inputs waiting (FLOOR_MAX_BACKLOG)`);
  }

  run<T>(callId: string, options: RunOptions, apply: (tx: CallTransaction) => T): Promise<T> {
    return this.runner.run(callId, options, (tx) => {
      const result = apply(tx);
      tx.noteActivity();
      return result;
    });
  }

  /** Also waits until the call's relays have applied the change. One that is away catches up when it returns. */
  async runAndConfirm<T>(callId: string, options: RunOptions, apply: (tx: CallTransaction) => T): Promise<T> {
    const { tx, result } = await this.run(callId, options, (tx) => ({ tx, result: apply(tx) }));
    const version = tx.call?.version ?? 0;
    const relayIds = new Set([
      ...(tx.before?.relayIds ?? []),
      ...(tx.call?.relays ?? []).map(({ id }) => id),
    ]);
    await Promise.all([...relayIds].map((id) => this.commands.confirm(id, callId, version)));
    return result;
  }
}
