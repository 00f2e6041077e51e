import { type Input, type Submission, type ToWorker, WorkerMessage } from '#link';
import { decodeDatagram } from '#wire';
import type { Violation } from '../chaos/checker/check.js';
import { keysOf, shardOf } from '../libs/store/src/keys.js';
import type { Process, World } from './engine/world.js';
import type { Redis } from './models/redis.js';
import { describeUpdate } from './trace.js';

/** A floor message that has been committed, and that its radio has not had. */
interface Debt {
  at: number;
  participantId: string;
  message: Buffer;
  type: string;
}

export const LEDGER_RULES = [
  'no input is applied twice',
  'a relay denies only what is never served',
  'every answer is delivered',
  'one process serves an ID',
  'relays agree with Redis',
  'nothing stays pending',
  'nothing throws',
] as const;
export type LedgerRule = (typeof LEDGER_RULES)[number];

const OWED = ['deny', 'ack', 'revoke'];

/** What no radio can see: which inputs each commit applied, and which answers it promised. */
export class Ledger {
  readonly violations: Violation[] = [];
  /** Of each participant that is owed its answers. */
  readonly relayOf = new Map<string, string>();
  /** When each input was committed. */
  private readonly applied = new Map<string, number>();
  private readonly denied = new Set<string>();
  /** By relay ID: the process that last began to serve it. */
  private readonly servers = new Map<string, Process>();
  private debts: Debt[] = [];
  /** The inputs that each open transaction has applied, by its worker and its lock. */
  private readonly reading = new WeakMap<Process, Map<string, Set<string>>>();

  constructor(
    private readonly world: World,
    redis: Redis,
  ) {
    redis.on('update', (encoded) => {
      const { body } = WorkerMessage.decode(encoded);
      if (body?.$case !== 'update') return;
      redis.process.note(() => `commits for ${body.value.relayId} ${describeUpdate(body.value)}`);
      for (const { participantId, message } of body.value.deliveries) {
        const type = (participantId && decodeDatagram(message).messages[0]?.type) ?? '';
        if (OWED.includes(type) && this.relayOf.get(participantId) === body.value.relayId)
          this.debts.push({ at: world.now, participantId, message, type });
      }
    });
  }

  fail(rule: LedgerRule, what: string, at = this.world.now): void {
    this.violations.push({ rule, at, what });
  }

  /** A worker reads a floor input's `index` only to apply it, so the copy that it gets notes that. */
  watch(origin: string, worker: Process, message: ToWorker): ToWorker {
    if (message.$case !== 'batch') return message;
    const { callId } = message.value;
    const lock = keysOf(shardOf(callId)).lock(callId);
    const watched = (input: Input): Input => {
      if (input.body?.$case !== 'floor') return input;
      const { datagram, traceparent, index } = input.body.value;
      const read = () => (this.readUnder(worker, lock).add(`${origin} ${input.number}`), index);
      return { ...input, body: { $case: 'floor', value: new WatchedInput(datagram, traceparent, read) } };
    };
    return { $case: 'batch', value: { ...message.value, inputs: message.value.inputs.map(watched) } };
  }

  watchDenial(origin: string, number: number, submission: Submission): Submission {
    const { lasting, onUnserved } = submission;
    if (lasting || !onUnserved) return submission;
    return {
      ...submission,
      onUnserved: (overloaded) => {
        this.denied.add(`${origin} ${number}`);
        this.checkDenial(`${origin} ${number}`);
        onUnserved(overloaded);
      },
    };
  }

  /** A commit leaves its worker. Returns what to call if Redis accepts it and it writes anything. */
  noteCommit(worker: Process, lock: string): () => void {
    const reading = this.readUnder(worker, lock);
    this.reading.get(worker)?.delete(lock);
    return () => {
      for (const input of reading) {
        if (this.applied.has(input)) this.fail('no input is applied twice', `input ${input}`);
        this.applied.set(input, this.world.now);
        this.checkDenial(input);
      }
    };
  }

  noteReceipt(participantId: string, message: Buffer): void {
    const at = this.debts.findLastIndex(
      (debt) => debt.participantId === participantId && debt.message.equals(message),
    );
    if (at >= 0) this.debts.splice(at, 1);
  }

  /** It owes nothing from before. */
  noteServing(relayId: string, process: Process): void {
    this.servers.set(relayId, process);
    this.forgive(({ participantId }) => this.relayOf.get(participantId) === relayId);
  }

  noteSending(relayId: string, process: Process): void {
    const server = this.servers.get(relayId);
    if (server !== process)
      this.fail('one process serves an ID', `${process.name} sent after ${String(server?.name)} took over`);
  }

  /** Redis has forgotten its commits since then. */
  noteRollback(since: number): void {
    for (const [input, at] of this.applied) if (at >= since) this.applied.delete(input);
    this.forgive(({ at }) => at >= since);
  }

  forgive(picks: (debt: Debt) => boolean): void {
    this.debts = this.debts.filter((debt) => !picks(debt));
  }

  checkDebts(): void {
    for (const { at, participantId, type } of this.debts.splice(0))
      this.fail('every answer is delivered', `${participantId} got no ${type}`, at);
  }

  private readUnder(worker: Process, lock: string): Set<string> {
    const open = this.reading.get(worker) ?? new Map<string, Set<string>>();
    const inputs = open.get(lock) ?? new Set();
    this.reading.set(worker, open.set(lock, inputs));
    return inputs;
  }

  private checkDenial(input: string): void {
    if (this.denied.has(input) && this.applied.has(input))
      this.fail('a relay denies only what is never served', `input ${input}`);
  }
}

class WatchedInput {
  constructor(
    readonly datagram: Buffer,
    readonly traceparent: string,
    private readonly read: () => number,
  ) {}

  get index(): number {
    return this.read();
  }
}
