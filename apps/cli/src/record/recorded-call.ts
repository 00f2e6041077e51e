import { type Call, type Event, EventType, type SpeechFormat, type Talker, Urgency } from '#api';
import { shown } from '../shell/shown.js';
import { CallBursts } from './call-bursts.js';
import { type CallName, type GapLine, type GapReason, isoTime, type Speaker } from './disk/index-lines.js';
import { Observer } from './observer.js';
import type { Recording } from './recording.js';

const URGENCIES: Partial<Record<Urgency, Speaker['urgency']>> = {
  [Urgency.URGENCY_IMMINENT_PERIL]: 'imminent-peril',
  [Urgency.URGENCY_EMERGENCY]: 'emergency',
};

/** One call's recording: turns its events into bursts, into gaps, and into moves of the observer. */
export class RecordedCall {
  readonly observer: Observer;
  private readonly bursts: CallBursts;
  /** By the order of events, so that a grant is known to lie before the observer's arrival or after it. */
  private joined = false;
  private gap?: GapLine;
  private moves = 0;
  private closed = false;
  /** Where the gap of a forwarded call begins. */
  private readonly knownSince = Date.now();

  /** `found` is the call as it stands, if it began before the recorder was watching. */
  constructor(
    private readonly recording: Recording,
    private readonly name: CallName,
    found?: Call,
  ) {
    this.bursts = new CallBursts(recording.archive, name, found?.format);
    this.observer = new Observer(recording, name.callId, this.bursts);
    if (found?.settings?.forwarded) this.forgo(found.createdAt);
    if (!found || this.gap) return;
    this.startGap('joined-late', found.createdAt);
    for (const talker of found.talkers) this.grant(talker, talker.grantedAt, found.format);
  }

  async join(): Promise<void> {
    if (this.gap?.reason === 'forwarded') return;
    try {
      if ((await this.observer.join()) === 'forwarded' && !this.closed) this.forgo(this.knownSince);
    } catch (error) {
      this.recording.fail(error);
    }
  }

  apply(event: Event): void {
    switch (event.type) {
      case EventType.EVENT_TYPE_FLOOR_GRANTED:
        this.grant(event, event.time, event.format);
        break;
      case EventType.EVENT_TYPE_FLOOR_REVOKED:
        this.bursts.get(event.audioSsrc)?.revoke(event.cause);
        break;
      case EventType.EVENT_TYPE_FLOOR_RELEASED:
        this.bursts.get(event.audioSsrc)?.end(event.reason, event.time);
        break;
      default:
        if (event.participantId === this.observer.id) this.applyOwn(event);
    }
  }

  tick(now: number): void {
    this.bursts.tick(now);
  }

  /** Closes the files. `ending` is for the bursts that are not over, and `missed` says why the rest is not heard. */
  close(ending: string, missed?: GapReason): void {
    this.closed = true;
    if (missed) this.bursts.miss(missed);
    this.bursts.close(ending);
    this.endGap();
  }

  /** The gap lasts as long as the call. */
  private forgo(from?: number | Date): void {
    this.startGap('forwarded', from);
    console.error(
      `Cannot record call ${shown(this.name.callId)}: it is forwarded, so record it on its controlling server`,
    );
  }

  private grant(talker: Talker | Event, time?: Date, format?: SpeechFormat): void {
    const { participantId, mcpttId, functionalAlias, audioSsrc } = talker;
    const urgency = URGENCIES[talker.urgency] ?? 'normal';
    const speaker = { participantId, mcpttId, functionalAlias, urgency, grantedAt: isoTime(time) };
    const burst = this.bursts.grant({ audioSsrc, speaker, format });
    if (!this.joined && !this.gap) this.startGap('joined-late', time);
    if (this.gap) burst.miss(this.gap.reason);
  }

  private applyOwn({ type, reason, time }: Event): void {
    if (type === EventType.EVENT_TYPE_OBSERVER_JOINED) {
      this.joined = true;
      this.endGap(time);
      console.log(`Recording call ${shown(this.name.callId)}`);
    } else if (type === EventType.EVENT_TYPE_RELAY_UNAVAILABLE) {
      // A relay that drains still serves. Any other trouble began some time before it was noticed.
      if (reason === 'draining') this.startGap('relay-changed');
      else this.startGap('relay-lost', this.observer.heardAt);
      this.move().catch(this.recording.fail);
    } else if (reason === 'lost') {
      // This may be PARTICIPANT_LEFT: with the record, Redis has lost that it was an observer's.
      this.startGap('observer-lost', this.observer.heardAt);
      void this.join();
    } else if (type === EventType.EVENT_TYPE_OBSERVER_LEFT) {
      this.startGap('removed', time);
      console.error(`The recorder was removed from call ${shown(this.name.callId)}, and stays out of it`);
    }
  }

  private async move(): Promise<void> {
    const move = ++this.moves;
    const { gap } = this;
    if ((await this.observer.move()) && move === this.moves && gap === this.gap) this.endGap();
  }

  private startGap(reason: GapReason, from: number | Date = Date.now()): void {
    if (this.gap?.reason === reason) return;
    this.endGap();
    this.gap = this.recording.archive.startGap(reason, from, this.name);
    this.bursts.miss(reason);
  }

  private endGap(time?: Date): void {
    if (this.gap) this.recording.archive.endGap(this.gap, time);
    this.gap = undefined;
  }
}
