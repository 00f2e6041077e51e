import type { Leg } from '../legs/leg.js';

/**
 * Says when a listener that has gone over to a subchannel can do without its own copy of the trunk's voice. Its report
 * can overtake packets on the trunk, which were sent before it joined the subchannel. But each update brings a gate, and
 * the talker's relay sends that ahead of its next packet. So all that follows that gate is on the subchannel in time.
 */
export class ChangeOvers {
  /** The versions of the call at which each leg last changed, and at which the subchannels did. */
  private readonly legChanges = new WeakMap<Leg, number>();
  private subchannelChange = 0;
  private onTrunk = 0;
  private awaited = false;

  /** The leg may have begun to listen at this version. Without a leg, any may have. */
  noteChange(version: number, leg?: Leg): void {
    if (leg) this.legChanges.set(leg, version);
    else this.subchannelChange = version;
  }

  /** For a leg that listens now. */
  isComplete(leg: Leg): boolean {
    const complete = Math.max(this.legChanges.get(leg) ?? 0, this.subchannelChange) <= this.onTrunk;
    this.awaited ||= !complete;
    return complete;
  }

  /** Returns whether that may have completed one. */
  noteTrunkGate(version: number): boolean {
    const { awaited } = this;
    this.onTrunk = Math.max(this.onTrunk, version);
    this.awaited = false;
    return awaited;
  }
}
