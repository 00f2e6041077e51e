import type { Inventory, InventoryRequest } from '../generated/floorlink/v1/floor_link.js';
import { type CallCopy, UNKNOWN_VERSION } from './call-copy.js';

const INTERVAL = 5000;
/** A worker that was cut off may have had one more commit on its way to Redis. */
const LOOK_AGAIN_AFTER = 1000;
const ANSWER_TIMEOUT = 1000;
const PART_INTERVAL = 100;
/** A floor request waits while Redis, the worker or the relay works through a part. */
const CALLS_IN_PART = 200;
const MOST_PARTS = 32;

interface Round {
  beganAt: number;
  /** It looks into a disturbance. */
  hurried: boolean;
  request: InventoryRequest;
  /** Absent between an answer and the next request. */
  askedAt?: number;
  listed: Set<string>;
}

/** Compares a relay's calls with those that Redis lists for it. That finds a lost update which no other follows. */
export class Survey {
  /** When the first round ended. */
  firstDoneAt?: number;
  private round?: Round;
  private dueAt = 0;
  /** How many rounds are to be in one part, and soon. */
  private hurried = 1;
  private lastId = 0;

  constructor(
    private readonly copies: ReadonlyMap<string, CallCopy>,
    private readonly doubt: (callId: string, version: number, now: number) => void,
  ) {}

  /** False from a disturbance until it has been looked into. */
  get isCurrent(): boolean {
    return this.hurried === 0 && !this.round?.hurried;
  }

  /** Updates may have been lost. */
  hurry(): void {
    this.hurried = 2;
    this.dueAt = 0;
  }

  /** Returns the request to send, if one is due. */
  next(now: number): InventoryRequest | undefined {
    const askedAt = this.round?.askedAt;
    if (askedAt !== undefined && now - askedAt < ANSWER_TIMEOUT && this.hurried < 2) return undefined;
    if (now < this.dueAt) return undefined;
    if (askedAt !== undefined) this.hurried ||= 1;
    const hurried = this.hurried > 0;
    if (!this.round || hurried) {
      const parts = hurried ? 1 : Math.min(Math.ceil(this.copies.size / CALLS_IN_PART), MOST_PARTS);
      const request = { id: 0, part: 0, parts: parts || 1 };
      this.round = { beganAt: now, hurried, request, listed: new Set() };
      this.hurried = Math.max(this.hurried - 1, 0);
    }
    this.round.askedAt = now;
    return (this.round.request = { ...this.round.request, id: ++this.lastId });
  }

  receive({ id, calls }: Inventory, now: number): void {
    const { round } = this;
    if (round?.request.id !== id || round.askedAt === undefined) return;
    for (const { callId, version } of calls) {
      const copy = this.copies.get(callId);
      round.listed.add(callId);
      if (!copy?.has(version)) this.doubt(callId, version, now);
      // It has gone past this version, and did so before Redis was asked.
      else if (copy.held !== version && copy.changedAt < round.askedAt)
        this.doubt(callId, UNKNOWN_VERSION, now);
    }
    round.askedAt = undefined;
    round.request = { ...round.request, part: round.request.part + 1 };
    this.dueAt = now + PART_INTERVAL;
    if (round.request.part === round.request.parts) this.finish(round, now);
  }

  private finish({ beganAt, listed }: Round, now: number): void {
    for (const [callId, { live, changedAt }] of this.copies)
      if (live && changedAt < beganAt && !listed.has(callId)) this.doubt(callId, UNKNOWN_VERSION, now);
    this.round = undefined;
    this.firstDoneAt ??= now;
    this.dueAt = this.hurried > 1 ? 0 : beganAt + (this.hurried > 0 ? LOOK_AGAIN_AFTER : INTERVAL);
  }
}
