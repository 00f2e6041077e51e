import { setTimeout as sleep } from 'node:timers/promises';
import { Injectable } from '@nestjs/common';
import { CallLock, Connection } from '#store';
import { activeTracestate, SpanKind, type SpanOptions, startSpan, traceparentOf } from '#telemetry';
import { notNow, quote, unavailable } from '../foundation/domain-error.js';
import { WorkerConfig } from '../foundation/worker-config.js';
import { metrics } from '../foundation/worker-metrics.js';
import { CallCommitter } from './call-committer.js';
import { CallTransaction } from './call-transaction.js';

export interface RunOptions {
  /** Whose records the operation needs. */
  participants?: string[] | 'all';
  /** Goes before other calls when the worker is behind. */
  urgent?: boolean;
  /** Reads whatever else it needs, under the lock. */
  load?: (lock: CallLock) => Promise<unknown>;
}

interface Operation extends RunOptions {
  apply(tx: CallTransaction): unknown;
  resolve(result: unknown): void;
  reject(error: unknown): void;
  traceparent: string;
  tracestate?: string;
}

type Result = { value: unknown } | { error: unknown };

/** Short, because a dead holder delays speech by this much. */
const LOCK_LIFETIME = 200;
const LOCK_PATIENCE = 3000;
const COMMIT_ATTEMPTS = 4;
const MOST_IN_BATCH = 64;
/** More calls than this wait in the worker, where emergency calls can pass them, and not in Redis's socket. */
const MOST_CALLS_AT_ONCE = 64;

function rosterFor(batch: Operation[]): string[] | 'all' {
  const wanted = new Set<string>();
  for (const { participants = [] } of batch) {
    if (participants === 'all') return 'all';
    for (const id of participants) wanted.add(id);
  }
  return [...wanted];
}

function spanFor(name: string, callId: string, batch: Operation[], kind?: SpanOptions['kind']) {
  const first = batch.find(({ traceparent }) => traceparent);
  if (!first) return undefined;
  const [parent, ...links] = batch.map(({ traceparent }) => traceparent).filter(Boolean);
  return startSpan(name, {
    parent,
    tracestate: first.tracestate,
    links,
    kind,
    attributes: { 'floor.call_id': callId },
  });
}

/** Runs operations on calls: lock and load, step, commit. Those waiting for one call share a lock. */
@Injectable()
export class CallRunner {
  private readonly waiting = new Map<string, Operation[]>();
  private readonly active = new Set<string>();
  private readonly urgentTurns = new Set<string>();
  private readonly turns = new Set<string>();
  private pending = 0;

  constructor(
    private readonly config: WorkerConfig,
    private readonly connection: Connection,
    private readonly committer: CallCommitter,
  ) {}

  get backlog(): number {
    return this.pending;
  }

  get overloaded(): boolean {
    return this.pending >= this.config.settings.maxBacklog;
  }

  /** Resolves after the commit. `apply` may be run more than once, so it must touch nothing but the transaction. */
  run<T>(callId: string, options: RunOptions, apply: (tx: CallTransaction) => T): Promise<T> {
    this.pending++;
    return new Promise<T>((resolve, reject) => {
      // Not a spread: V8 gives a literal that starts with one, and adds fields, a new shape each time.
      const { participants, urgent, load } = options;
      const operation: Operation = {
        participants,
        urgent,
        load,
        apply,
        resolve,
        reject,
        traceparent: traceparentOf(),
        tracestate: activeTracestate(),
      };
      const queue = this.waiting.get(callId);
      if (queue) queue.push(operation);
      else this.waiting.set(callId, [operation]);
      if (!this.active.has(callId)) this.takeTurn(callId, urgent);
    }).finally(() => this.pending--);
  }

  private takeTurn(callId: string, urgent = false): void {
    if (this.active.size < MOST_CALLS_AT_ONCE) void this.serve(callId);
    else (urgent ? this.urgentTurns : this.turns).add(callId);
  }

  private async serve(callId: string): Promise<void> {
    this.active.add(callId);
    this.urgentTurns.delete(callId);
    this.turns.delete(callId);
    const queue = this.waiting.get(callId) ?? [];
    const batch = queue.splice(0, MOST_IN_BATCH);
    try {
      const results = await this.transact(callId, batch);
      queue.unshift(...batch.slice(results.length));
      results.forEach((result, index) =>
        'error' in result ? batch[index]?.reject(result.error) : batch[index]?.resolve(result.value),
      );
    } catch (error) {
      for (const operation of batch) operation.reject(error);
    }

    this.active.delete(callId);
    if (queue.length === 0) this.waiting.delete(callId);
    else (queue.some(({ urgent }) => urgent) ? this.urgentTurns : this.turns).add(callId);
    const next = this.urgentTurns.values().next().value ?? this.turns.values().next().value;
    if (next !== undefined) void this.serve(next);
  }

  /** Has fewer results than operations if the call ended: the rest start afresh. */
  private async transact(callId: string, batch: Operation[]): Promise<Result[]> {
    for (let attempt = 0; attempt < COMMIT_ATTEMPTS; attempt++) {
      const lock = await this.acquire(callId, batch, LOCK_LIFETIME * 2 ** attempt);
      let span;
      try {
        for (const { load } of batch) if (load) await load(lock);
        const { tx, results } = this.arbitrate(lock, batch);
        span = spanFor('redis commit', callId, batch, SpanKind.CLIENT);
        span?.setAttribute(
          'floor.events',
          tx.events.map(({ type }) => type),
        );
        const outcome = await this.committer.commit(lock, tx, span ? traceparentOf(span) : '');
        span?.setAttribute('floor.outcome', outcome);
        if (outcome === 'committed' || tx.edits === 0) return results;
        if (outcome === 'regrouped') throw notNow(`Group ${quote(tx.call?.groupId ?? '')} is regrouped`);
        metrics.fenced.inc();
      } catch (error) {
        lock.commit().catch(() => undefined);
        throw error;
      } finally {
        span?.end();
      }
    }
    throw unavailable(`The worker is too slow to hold the lock of call ${quote(callId)}`);
  }

  private async acquire(callId: string, batch: Operation[], lifetime: number): Promise<CallLock> {
    const span = spanFor('redis lock and load', callId, batch, SpanKind.CLIENT);
    const participants = rosterFor(batch);
    const start = performance.now();
    try {
      for (let attempt = 1; performance.now() - start < LOCK_PATIENCE; attempt++) {
        const lock = await CallLock.acquire(this.connection, callId, participants, lifetime);
        if (lock) return lock;
        await sleep(Math.random() * Math.min(attempt, 10));
      }
      throw unavailable(`Call ${quote(callId)} stayed locked by another worker`);
    } finally {
      metrics.lockWait.observe((performance.now() - start) / 1000);
      span?.end();
    }
  }

  /** An operation that fails after changing something is left out, and the others are run again without it. */
  private arbitrate(
    lock: CallLock,
    batch: Operation[],
    failed = new Map<Operation, Result>(),
  ): { tx: CallTransaction; results: Result[] } {
    const span = spanFor('arbitrate', lock.callId, batch);
    const tx = new CallTransaction(lock);
    const results: Result[] = [];
    let spoilt = false;
    for (const operation of batch) {
      const { edits } = tx;
      try {
        results.push(failed.get(operation) ?? { value: operation.apply(tx) });
      } catch (error) {
        results.push({ error });
        spoilt = tx.edits !== edits;
        if (spoilt) failed.set(operation, { error });
      }
      if (spoilt || tx.lifecycle === 'deleted') break;
    }
    span?.end();
    return spoilt ? this.arbitrate(lock, batch, failed) : { tx, results };
  }
}
