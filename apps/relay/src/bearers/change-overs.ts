import type { Leg } from '../legs/leg.js';

/**
 * Says when a listener that has gone over to a subchannel can do without its own copy of the trunk's voice. Its report
 * can overtake packets on the trunk, which were sent before it joined the subchannel. But each update brings a gate, and
 * the talker's relay sends that ahead of its next packet. So all that follows that gate is on the subchannel in time.
 */
export class ChangeOvers {
  /** The version of the gate under which each was first found listening. */
  private since = new WeakMap<Leg, number>();
  private onTrunk = 0;
  private awaited = false;

  /** For a leg that listens now, under the gate of this version. */
  isComplete(leg: Leg, version: number): boolean {
    const since = this.since.get(leg) ?? version;
    this.since.set(leg, since);
    this.awaited ||= since > this.onTrunk;
    return since <= this.onTrunk;
  }

  /** Returns whether that may have completed one. */
  noteTrunkGate(version: number): boolean {
    const { awaited } = this;
    this.onTrunk = Math.max(this.onTrunk, version);
    this.awaited = false;
    return awaited;
  }

  /** It may have left the subchannel. Without a leg, any may have. */
  forget(leg?: Leg): void {
    if (leg) this.since.delete(leg);
    else this.since = new WeakMap();
  }
}
