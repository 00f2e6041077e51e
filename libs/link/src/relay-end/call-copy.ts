import type { CallUpdate, Missing, Tombstone } from '../generated/floorlink/v1/floor_link.js';
import { MOST_REPLAYED } from '../timing.js';
import { HeldLegs } from './held-legs.js';

/** A reason to think that the copy is not what Redis has. Applying `version` settles it, and so does a worker's word. */
export interface Doubt {
  version: number;
  /** The update of that version, if it came before the one that it follows. */
  early?: CallUpdate;
  /** What went without a release. Only a worker that has been told of it settles the doubt. */
  missing?: Missing;
  onSettled?: () => void;
}

/** No update has this version, so only a worker's word settles a doubt about it. */
export const UNKNOWN_VERSION = -1;

const MOST_REMEMBERED = 2 * MOST_REPLAYED;
const MOST_EARLY = 256;
const MOST_TOMBSTONES = 256;

/** Where a relay stands in one call's chain of updates. It outlasts the call, so that a late update cannot revive it. */
export class CallCopy {
  epoch = 0;
  live = false;
  changedAt = -Infinity;
  doubts: Doubt[] = [];
  /** The releases that it has seen, with which a worker can undo a rollback. */
  tombstones: Tombstone[] = [];
  private version = 0;
  /** Updates up to this version were for an earlier holder of the relay's ID to deliver. */
  private inherited = 0;
  /** The call's other relays send it voice. */
  private trunked = true;
  private readonly legs = new HeldLegs();
  private readonly applied: number[] = [];

  get held(): number {
    return this.live ? this.version : 0;
  }

  get seen(): number {
    return this.doubts.reduce((highest, { version }) => Math.max(highest, version), this.version);
  }

  /** Zero stands for not having the call. */
  has(version: number): boolean {
    return version === 0 ? !this.live : this.applied.includes(version);
  }

  /** At a takeover. Says whether it is behind, in which case radios will get nothing of what it has yet to apply. */
  inherit(): boolean {
    this.inherited = this.seen;
    return this.live && this.inherited > this.version;
  }

  /** Returns what is now to be applied, in order: nothing for a repeat, and nothing across a gap. */
  receive(update: CallUpdate, now: number): CallUpdate[] {
    if (this.has(update.version)) return [];
    this.noteReleases(update);
    if (!this.fits(update)) {
      const known = this.doubts.some(({ early }) => early?.version === update.version);
      if (!known && this.doubts.length < MOST_EARLY)
        this.doubts.push({ version: update.version, early: update });
      return [];
    }
    const ready = [];
    for (let next: CallUpdate | undefined = update; next; next = this.nextEarly()) {
      if (next.epoch !== this.epoch) this.inherited = 0;
      ready.push(next.snapshot ? this.withoutReleased(this.withOvertaken(next)) : this.ownPartOf(next));
      this.advance(next, now);
    }
    return ready;
  }

  /** Forgets the doubts that `settled` picks, and those that an update has settled. */
  resolve(settled: (doubt: Doubt) => boolean = () => false): void {
    const done = this.doubts.filter((doubt) => this.has(doubt.version) || settled(doubt));
    if (done.length === 0) return;
    this.doubts = this.doubts.filter((doubt) => !done.includes(doubt));
    for (const { onSettled } of done) onSettled?.();
  }

  private fits({ snapshot, gone, epoch, previous, version }: CallUpdate): boolean {
    if (epoch !== this.epoch) return !this.live && (snapshot || gone);
    return snapshot || gone ? version > this.version : this.live && previous === this.version;
  }

  private nextEarly(): CallUpdate | undefined {
    return this.doubts.find(({ early }) => early && !this.has(early.version) && this.fits(early))?.early;
  }

  /** An old Floor Taken, repeated, would end the burst of whoever has been granted the floor since. */
  private ownPartOf(update: CallUpdate): CallUpdate {
    return update.version > this.inherited ? update : { ...update, deliveries: [], idleCopies: undefined };
  }

  /** A snapshot tells everyone how the floor stands, but not the answers in the updates that it overtakes. */
  private withOvertaken(snapshot: CallUpdate): CallUpdate {
    const since = this.epoch === snapshot.epoch ? this.version : 0;
    const overtaken = this.doubts
      .flatMap(({ early }) => early ?? [])
      .filter(
        ({ epoch, version }) => epoch === snapshot.epoch && version > since && version < snapshot.version,
      )
      .sort((a, b) => a.version - b.version);
    for (const update of overtaken) this.remember(update);
    const lasting = overtaken
      .flatMap((update) => this.ownPartOf(update).deliveries)
      .filter((one) => one.lasting);
    return { ...snapshot, deliveries: [...lasting, ...snapshot.deliveries] };
  }

  /** A rollback may have brought a participant back. It gets no leg, and the doubt takes its tombstone to a worker. */
  private withoutReleased(snapshot: CallUpdate): CallUpdate {
    const legs = snapshot.legs.filter((leg) => !this.isReleased(leg));
    if (legs.length < snapshot.legs.length) this.doubts.push({ version: UNKNOWN_VERSION });
    return { ...snapshot, legs };
  }

  private advance(update: CallUpdate, now: number): void {
    this.epoch = update.epoch;
    this.version = update.version;
    this.live = !update.gone;
    this.changedAt = now;
    this.remember(update);
    const missing = this.legs.apply(update, this.tombstones);
    if (missing) this.doubts.push({ version: UNKNOWN_VERSION, missing });
    this.trunked = update.facts?.relays.some(({ relayId }) => relayId === update.relayId) ?? this.trunked;
    // It gets back on the trunk by showing a worker that it holds the latest version.
    if (this.live && !this.trunked) this.doubts.push({ version: UNKNOWN_VERSION });
  }

  private remember({ version }: CallUpdate): void {
    if (this.applied.push(version) > MOST_REMEMBERED) this.applied.shift();
  }

  /** A release holds in any order, also in an update that is overtaken and so never applied. */
  private noteReleases({ tombstones }: CallUpdate): void {
    const fresh = tombstones.filter((one) => !this.isReleased(one));
    if (fresh.length > 0) this.tombstones = [...this.tombstones, ...fresh].slice(-MOST_TOMBSTONES);
  }

  private isReleased({ participantId, epoch }: Tombstone): boolean {
    return this.tombstones.some((one) => one.participantId === participantId && one.epoch === epoch);
  }
}
