import type { Batch, CallUpdate, Input } from '../generated/floorlink/v1/floor_link.js';
import { INPUT_LIFETIME } from '../timing.js';

/** Something that a worker is to be told about a call. */
export interface Submission extends Pick<Input, 'participantId' | 'body'> {
  /** If it equals that of the participant's last input of its kind, which is stuck, this one only renews that. */
  key?: string;
  /** It stays true however long it waits, as a release does, so it is kept until a worker has it. */
  lasting?: boolean;
  urgent?: boolean;
  /** It ends whatever grant its participant has. */
  releases?: boolean;
  /** No worker has served it or ever will; or, if it is lasting, none can for now. Called at most once. */
  onUnserved?: (overloaded: boolean) => void;
  /** It is no longer kept, for whatever reason. */
  onEnd?: () => void;
}

/** Has the call's radios told again how the floor stands. */
export const TOOK_OVER: Submission = {
  participantId: '',
  body: { $case: 'tookOver', value: {} },
  lasting: true,
};

interface Entry {
  submission: Submission;
  number: number;
  at: number;
  unserved: boolean;
}

const STUCK_AFTER = 100;
const FORGET_AFTER = 60_000;
const MOST_IN_BATCH = 256;
const MOST_WAITING = 2048;

/** One call's inputs that no worker is known to have served, in order. */
export class CallInputs {
  private entries: Entry[] = [];

  get isEmpty(): boolean {
    return this.entries.length === 0;
  }

  add(submission: Submission, number: number, now: number): void {
    const { participantId, key, body, lasting, urgent } = submission;
    const last = this.entries.findLast(
      ({ submission: other }) => other.participantId === participantId && other.body?.$case === body?.$case,
    );
    if (key !== undefined && last?.submission.key === key && now - last.at >= STUCK_AFTER) {
      last.submission = { ...last.submission, body };
      last.at = now;
    } else if (this.entries.length >= MOST_WAITING && !lasting && !urgent) {
      submission.onUnserved?.(true);
    } else {
      this.entries.push({ submission, number, at: now, unserved: false });
      return;
    }
    submission.onEnd?.();
  }

  /** The oldest, as a batch has them. */
  head(now: number): Pick<Batch, 'inputs' | 'urgent' | 'sheddable'> {
    const head = this.entries.slice(0, MOST_IN_BATCH);
    return {
      inputs: head.map(({ submission: { participantId, body }, number, at }) => ({
        number,
        age: Math.round(now - at),
        participantId,
        body,
      })),
      urgent: this.entries.some(({ submission }) => submission.urgent),
      sheddable: head.length > 0 && !head.some(({ submission }) => submission.lasting),
    };
  }

  /** No answer says which press it is for, so a radio that has moved on would take the old grant for its next. */
  withoutOutdatedGrants(update: CallUpdate, origin: string): CallUpdate {
    const deliveries = update.deliveries.filter(
      ({ participantId, served }) => !served || !this.hasMovedOn(participantId, served.through[origin] ?? 0),
    );
    return deliveries.length === update.deliveries.length ? update : { ...update, deliveries };
  }

  /** Its last floor message is a release, which no worker is known to have served. */
  hasLetGo(participantId: string): boolean {
    return this.floorMessagesOf(participantId).at(-1)?.submission.releases === true;
  }

  removeThrough(number: number): void {
    this.remove((entry) => entry.number <= number);
  }

  /** Gives up on what has waited too long. See `giveUp` for `inDoubt`. */
  expire(now: number, inDoubt: number): void {
    this.remove(({ at }) => now - at > FORGET_AFTER);
    this.giveUp(inDoubt, ({ at }) => now - at > INPUT_LIFETIME);
  }

  /**
   * Floor messages up to the number `inDoubt` may have been served, so they are kept, and so is what their senders sent next:
   * a denial of that would be taken for the answer to the first.
   */
  giveUp(
    inDoubt: number,
    picks: (entry: { number: number; at: number }) => boolean,
    overloaded = false,
  ): void {
    const awaiting = new Set<string>();
    this.remove((entry) => {
      const { participantId, body, lasting, onUnserved } = entry.submission;
      const answerable = !lasting && body?.$case === 'floor';
      if (answerable && entry.number <= inDoubt) awaiting.add(participantId);
      if (entry.unserved || !picks(entry) || (answerable && awaiting.has(participantId))) return false;
      entry.unserved = true;
      onUnserved?.(overloaded);
      return !lasting;
    });
  }

  /** After the input of this number it has let go, and has then asked again or been left waiting. */
  private hasMovedOn(participantId: string, after: number): boolean {
    const since = this.floorMessagesOf(participantId).filter(({ number }) => number > after);
    const at = since.findIndex(({ submission }) => submission.releases);
    return at >= 0 && since.slice(at).some(({ submission, unserved }) => unserved || !submission.releases);
  }

  private floorMessagesOf(participantId: string): Entry[] {
    return this.entries.filter(
      ({ submission }) => submission.participantId === participantId && submission.body?.$case === 'floor',
    );
  }

  private remove(picks: (entry: Entry) => boolean): void {
    this.entries = this.entries.filter((entry) => {
      if (!picks(entry)) return true;
      entry.submission.onEnd?.();
      return false;
    });
  }
}
