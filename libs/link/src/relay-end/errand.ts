import { Outcome, type Settled } from '../generated/floorlink/v1/floor_link.js';
import type { CallCopy, Doubt } from './call-copy.js';
import { CallInputs } from './call-inputs.js';
import type { Worker, Workers } from './workers.js';

/** A copy of the batch that is with a worker. */
interface Attempt {
  id: number;
  worker: Worker;
  sentAt: number;
  /** The number of its last input. */
  through: number;
  /** Those that had arisen when it left, which its answer settles. */
  doubts: Doubt[];
}

export interface ErrandContext {
  readonly workers: Workers;
  nextId(): number;
  /** Zero unless this process serves the relay's ID. */
  term(): number;
  /** True once it is clear that no worker can serve. */
  isHopeless(now: number): boolean;
}

/** Updates that come by two ways can overtake each other by about this much. */
export const REORDER_TIME = 30;
/** Doubles with each copy that is out. */
const HEDGE_AFTER = 100;
const PASS_OVER_FOR = 1000;
const RETRY_AFTER = 100;
/** Longer than a worker takes to find that Redis does not answer. */
const ANSWER_TIMEOUT = 2000;

/**
 * Takes one call's inputs and doubts to the workers, one batch at a time, until a worker has settled them.
 * Any copy of a batch may be the one that is served, so a request is denied only when every copy has been refused.
 */
export class Errand {
  readonly inputs = new CallInputs();
  private dueAt = Infinity;
  private attempts: Attempt[] = [];
  private readonly tried = new Set<Worker>();
  private refused = false;
  /** The last input of any copy that will never be answered. */
  private unknownThrough = 0;

  constructor(
    private readonly callId: string,
    private readonly copy: CallCopy,
    private readonly context: ErrandContext,
  ) {}

  get isDone(): boolean {
    return this.inputs.isEmpty && this.copy.doubts.length === 0;
  }

  get isOut(): boolean {
    return this.attempts.length > 0;
  }

  /** What comes while a batch is out goes with the next copy of it, or after its answer. */
  wake(at: number): void {
    if (!this.isOut) this.dueAt = Math.min(this.dueAt, at);
  }

  advance(now: number): void {
    if (now < this.dueAt) return;
    const { workers } = this.context;
    const last = this.attempts.at(-1);
    if (last) last.worker.slowUntil = now + PASS_OVER_FOR;
    if (last && now - last.sentAt > ANSWER_TIMEOUT) {
      this.writeOff(() => true);
      this.tried.clear();
    }
    this.inputs.expire(now, this.inDoubt);
    if (this.isDone) return;

    const worker = workers.choose(this.callId, now, this.tried);
    if (worker && (!this.isOut || workers.mayHedge(now))) return this.send(worker, now);
    this.dueAt = now + RETRY_AFTER;
    if (this.isOut) return;
    if (this.refused || this.context.isHopeless(now)) this.inputs.giveUp(this.inDoubt, () => true);
    this.startOver();
  }

  settle({ id, outcome, version }: Settled, now: number): void {
    const attempt = this.attempts.find((one) => one.id === id);
    if (!attempt) return;
    const { worker, through, doubts } = attempt;
    let pause = 0;
    if (outcome === Outcome.OUTCOME_DONE && this.copy.has(version)) {
      worker.slowUntil = 0;
      this.attempts = this.attempts.filter((other) => other.through > through);
      this.inputs.removeThrough(through);
      this.copy.resolve((doubt) => doubts.includes(doubt));
      this.startOver();
      if (this.inputs.isEmpty) pause = REORDER_TIME;
    } else if (outcome === Outcome.OUTCOME_FAILED) {
      this.attempts = this.attempts.filter((other) => other !== attempt);
      this.refused = true;
    } else if (outcome === Outcome.OUTCOME_OVERLOADED) {
      this.attempts = this.attempts.filter((other) => other !== attempt);
      this.inputs.giveUp(this.inDoubt, ({ number }) => number <= through, true);
    } else {
      // Done, but its update has not come; or the worker itself does not know.
      this.writeOff((other) => other === attempt);
    }
    this.wake(now + pause);
  }

  lose(worker: Worker, now: number): void {
    if (!this.attempts.some((attempt) => attempt.worker === worker)) return;
    this.writeOff((attempt) => attempt.worker === worker);
    this.wake(now);
  }

  private get inDoubt(): number {
    return Math.max(this.unknownThrough, ...this.attempts.map(({ through }) => through));
  }

  private startOver(): void {
    this.tried.clear();
    this.refused = false;
  }

  private writeOff(picks: (attempt: Attempt) => boolean): void {
    for (const { through } of this.attempts.filter(picks))
      this.unknownThrough = Math.max(this.unknownThrough, through);
    this.attempts = this.attempts.filter((attempt) => !picks(attempt));
  }

  private send(worker: Worker, now: number): void {
    const { callId, copy, context } = this;
    const { inputs, urgent, sheddable } = this.inputs.head(now);
    const id = context.nextId();
    const missing = copy.doubts.find((doubt) => doubt.missing)?.missing;
    if (!this.isOut) context.workers.noteBatch();
    this.dueAt = now + HEDGE_AFTER * 2 ** this.attempts.length;
    this.attempts.push({
      id,
      worker,
      sentAt: now,
      through: inputs.at(-1)?.number ?? 0,
      doubts: copy.doubts.filter((doubt) => (doubt.missing ?? missing) === missing),
    });
    this.tried.add(worker);
    const value = {
      id,
      callId,
      epoch: copy.epoch,
      held: copy.held,
      seen: copy.seen,
      inputs,
      tombstones: copy.doubts.length > 0 ? copy.tombstones : [],
      sentAt: now + worker.clockOffset,
      urgent,
      sheddable,
      missing,
      term: context.term(),
    };
    worker.link.send({ $case: 'batch', value });
  }
}
