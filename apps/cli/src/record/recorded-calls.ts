import { type Call, type Event, EventType } from '#api';
import { shown } from '../shell/shown.js';
import { LINGER } from './burst.js';
import type { GapReason } from './disk/index-lines.js';
import { removeDeadObservers } from './observer.js';
import { persist } from './persist.js';
import { isOpenEnded, selects } from './record-options.js';
import { RecordedCall } from './recorded-call.js';
import type { Recording } from './recording.js';
import { runInTurns } from './run-in-turns.js';

/** Every call that is being recorded. */
export class RecordedCalls {
  private readonly live = new Map<string, RecordedCall>();
  /** Released calls, which take late packets until the time given. */
  private readonly lingering = new Map<RecordedCall, number>();
  private readonly departures = new Set<Promise<unknown>>();
  /** The calls that --call names and that have not ended. */
  private readonly awaited: Set<string>;

  constructor(private readonly recording: Recording) {
    this.awaited = new Set(recording.options.call);
  }

  /** Whether nothing is left to record, now or later. */
  get done(): boolean {
    const left = this.awaited.size + this.live.size + this.lingering.size;
    return left === 0 && !isOpenEnded(this.recording.options);
  }

  /** Takes in the calls that exist already. Their events may be applied as soon as this returns. */
  async adopt(pages: AsyncIterable<Call[]>, signal: AbortSignal): Promise<void> {
    const joins: (() => Promise<unknown>)[] = [];
    const removals: typeof joins = [];
    for await (const calls of pages) {
      for (const found of calls) {
        const { callId = '', groupId = '' } = found.settings ?? {};
        const remove = () =>
          removeDeadObservers(this.recording, callId, () => this.live.get(callId)?.observer.id);
        if (found.observerCount > 0)
          removals.push(() => persist(`look into call ${shown(callId)}`, signal, remove));
        if (!selects(this.recording.options, { callId, groupId })) continue;
        const call = new RecordedCall(this.recording, { callId, groupId }, found);
        this.live.set(callId, call);
        joins.push(() => call.join());
      }
    }
    for (const callId of this.awaited)
      if (!this.live.has(callId)) console.log(`There is no call ${shown(callId)} yet. Waiting for it`);
    runInTurns([...joins, ...removals], this.recording.fail);
  }

  apply(event: Event): void {
    const { type, callId, groupId } = event;
    const call = this.live.get(callId);
    if (!call) {
      if (type !== EventType.EVENT_TYPE_CALL_CREATED || !selects(this.recording.options, event)) return;
      const created = new RecordedCall(this.recording, { callId, groupId });
      this.live.set(callId, created);
      void created.join();
    } else if (type === EventType.EVENT_TYPE_CALL_RELEASED) {
      this.live.delete(callId);
      this.awaited.delete(callId);
      this.lingering.set(call, performance.now() + LINGER);
    } else {
      call.apply(event);
    }
  }

  tick(now: number): void {
    for (const call of this.live.values()) call.tick(now);
    for (const [call, until] of this.lingering) {
      if (now < until) continue;
      call.close('call-ended');
      this.lingering.delete(call);
      // The observer has gone with its call, unless it came too late and joined the next one of that ID.
      const departure = call.observer.leave().catch(() => undefined);
      this.departures.add(departure);
      void departure.then(() => this.departures.delete(departure));
    }
  }

  /** Closes every file that can be closed, and leaves every call. Rejects with the first failure. */
  async leaveAll(ending: string, missed: GapReason): Promise<void> {
    const calls = [...this.live.values(), ...this.lingering.keys()];
    this.live.clear();
    this.lingering.clear();
    const leave = async (call: RecordedCall) => {
      try {
        call.close(ending, missed);
      } finally {
        await call.observer.leave();
      }
    };
    const results = await Promise.allSettled([...calls.map(leave), ...this.departures]);
    for (const result of results) if (result.status === 'rejected') throw result.reason;
  }
}
