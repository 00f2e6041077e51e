import { Injectable } from '@nestjs/common';
import { CallIndex } from '#store';
import { clash, exhausted, noSuchCall, noSuchSession, quote } from '../foundation/domain-error.js';
import { RelayCommands } from '../relays/relay-commands.js';
import { WorkerConfig } from '../foundation/worker-config.js';
import { CallRunner, type RunOptions } from './call-runner.js';
import type { CallTransaction } from './call-transaction.js';

interface SignallingOptions extends RunOptions {
  /** It presses or lets go for a participant, and so waits for no replica. */
  press?: boolean;
  /** It makes the call or the session, if there is none. */
  creates?: boolean;
  /** The ID is meant as a session's. */
  session?: boolean;
}

/** The version of the call that each of its relays should have, and each that has just left it. */
function versionsOf({ before, call }: CallTransaction): Map<string, number> {
  const relayIds = [...(before?.relayIds ?? []), ...(call?.relays ?? []).map(({ id }) => id)];
  return new Map(relayIds.map((id) => [id, call?.version ?? 0]));
}

/** Calls and sessions share their IDs, and a request about one must never reach the other. */
function checkKind(
  { callId, stored }: CallTransaction,
  { session = false, creates }: SignallingOptions,
): void {
  if (!stored || session === (stored.session !== undefined)) return;
  if (creates) throw clash(`${quote(callId)} is the ID of a ${session ? 'call' : 'session'}`);
  throw session ? noSuchSession(callId) : noSuchCall(callId);
}

/** Runs what an application server asks for. Each request is a sign that the call is not abandoned. */
@Injectable()
export class Signalling {
  constructor(
    private readonly config: WorkerConfig,
    private readonly runner: CallRunner,
    private readonly commands: RelayCommands,
    private readonly index: CallIndex,
  ) {}

  get overloaded(): boolean {
    return this.runner.overloaded;
  }

  /** For requests that add load. Releases are never refused, nor is an emergency. */
  refuseIfOverloaded(urgent: boolean): void {
    if (urgent || !this.overloaded) return;
    throw exhausted(`The worker has ${this.config.settings.maxBacklog} inputs waiting (FLOOR_MAX_BACKLOG)`);
  }

  /** Resolves when FLOOR_REDIS_MIN_REPLICAS replicas have the commit. Neither the lock nor the relays wait for that. */
  run<T>(callId: string, options: SignallingOptions, apply: (tx: CallTransaction) => T): Promise<T> {
    const commit = () =>
      this.runner.run(callId, options, (tx) => {
        checkKind(tx, options);
        const result = apply(tx);
        tx.noteActivity();
        return result;
      });
    return options.press ? commit() : this.index.replicated(callId, commit);
  }

  /** Also waits a moment for the call's relays to apply the change. One that is away catches up when it returns. */
  async runAndConfirm<T>(
    callId: string,
    options: SignallingOptions,
    apply: (tx: CallTransaction) => T,
  ): Promise<T> {
    const { tx, result } = await this.run(callId, options, (tx) => ({ tx, result: apply(tx) }));
    await Promise.all(
      [...versionsOf(tx)].map(([id, version]) => this.commands.confirm(id, { callId, version })),
    );
    return result;
  }

  /**
   * For a release, after which a radio must hear nothing. Waits until each relay has applied it or is lost. A lost
   * one may only be cut off from the workers, so the call's other relays stop sending it voice.
   */
  async runRelease<T>(
    callId: string,
    options: SignallingOptions,
    apply: (tx: CallTransaction) => T,
  ): Promise<T> {
    const { tx, result } = await this.run(callId, options, (tx) => ({ tx, result: apply(tx) }));
    // This may be a repeat, and the first attempt may have taken a relay's last leg.
    const earlier = tx.factsChanged ? [] : await this.index.sentUpdates(callId);
    const versions = new Map([
      ...earlier.map(({ relayId, version }) => [relayId, version] as const),
      ...versionsOf(tx),
    ]);
    const answers = await Promise.all(
      [...versions].map(([id, version]) => this.commands.insist(id, { callId, version })),
    );
    const lost = [...versions.keys()].filter((_, at) => !answers[at]);
    if (!tx.stored) await this.index.forgetUpdates(callId);
    else if (lost.length > 0)
      await this.runAndConfirm(callId, { session: options.session }, (tx) => tx.setTrunked(lost, false));
    return result;
  }
}
