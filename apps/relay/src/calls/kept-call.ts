import { type CallFacts, type CallUpdate, emptyUpdate, type Leg, Role } from '#link';

/** The sum of a call's updates, from which its legs and its gate can be built. It is all that a standby has. */
export class KeptCall {
  changedAt = 0;
  private readonly legs = new Map<string, Leg>();
  private latest: Pick<CallUpdate, 'callId' | 'relayId' | 'epoch' | 'version' | 'gate'>;

  constructor(
    first: CallUpdate,
    public facts: CallFacts,
  ) {
    this.latest = first;
  }

  get isTaken(): boolean {
    return Boolean(this.latest.gate?.talkers.length);
  }

  /** Higher for what a takeover should build sooner. A relay cannot tell whether a forwarded call is taken. */
  get hurry(): number {
    if (this.isTaken) return 2;
    return Number(this.facts.loan !== undefined || this.facts.role === Role.ROLE_FORWARDED);
  }

  apply(update: CallUpdate, now: number): void {
    const { callId, relayId, epoch, version, gate, facts, snapshot } = update;
    this.changedAt = now;
    this.latest = { callId, relayId, epoch, version, gate };
    if (facts) this.facts = facts;
    if (snapshot) this.legs.clear();
    for (const participantId of update.removedParticipants) this.legs.delete(participantId);
    for (const leg of update.legs) this.legs.set(leg.participantId, leg);
  }

  snapshot(now: number): CallUpdate {
    const { gate, ...head } = this.latest;
    const age = now - this.changedAt;
    const talkers =
      gate?.talkers.map((entry) => ({ ...entry, lasts: entry.lasts && entry.lasts - age })) ?? [];
    return {
      ...emptyUpdate({ ...head, previous: 0 }),
      snapshot: true,
      facts: this.facts,
      legs: [...this.legs.values()],
      gate: gate && { ...gate, talkers },
    };
  }
}
