import {
  type CallUpdate,
  type HeldLeg,
  type Missing,
  Role,
  type Tombstone,
} from '../generated/floorlink/v1/floor_link.js';

/** Who a relay is serving in one call, so that it can tell when some go, or go back, without a word. */
export class HeldLegs {
  private legs = new Map<string, HeldLeg & { live: boolean }>();
  private groupId = '';
  private eventCount = 0;
  private session?: true;

  /** Returns what the update takes away, unless it says why or the relay knows of the release. */
  apply(update: CallUpdate, released: Tombstone[]): Missing | undefined {
    for (const id of update.removedParticipants) this.legs.delete(id);
    const before = this.legs;
    if (update.snapshot || update.gone) this.legs = new Map();
    for (const { participantId, epoch, revision, remote } of update.legs)
      this.legs.set(participantId, { participantId, epoch, revision, live: remote !== undefined });
    const missing = before === this.legs ? undefined : this.missingOf(before, update.epoch, released);
    this.groupId = update.facts?.groupId ?? this.groupId;
    if (update.facts) this.session = update.facts.role === Role.ROLE_SESSION || undefined;
    this.eventCount = update.eventCount ?? this.eventCount;
    return missing;
  }

  private missingOf(before: typeof this.legs, epoch: number, released: Tombstone[]): Missing | undefined {
    const isReleased = (id: string, since: number) =>
      released.some((one) => one.participantId === id && one.epoch === since);
    if (isReleased('', epoch)) return undefined;
    const gone = [...before.values()].filter(
      ({ participantId, epoch, revision }) =>
        (this.legs.get(participantId)?.revision ?? -1) < revision && !isReleased(participantId, epoch),
    );
    if (gone.length === 0) return undefined;
    const legs = gone.flatMap(({ live, ...leg }) => (live ? leg : []));
    return { epoch, groupId: this.groupId, eventCount: this.eventCount, legs, session: this.session };
  }
}
