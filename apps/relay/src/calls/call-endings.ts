import type { CallUpdate, Tombstone } from '#link';

interface Ending {
  /** Set once the call has left this relay: older updates must not bring it back. */
  goneAtVersion: number;
  tombstones: Tombstone[];
  notedAt: number;
}

const LIFETIME = 120_000;
const MOST_CALLS = 20_000;
const MOST_TOMBSTONES = 256;

/** Recent releases, kept to undo a Redis failover that forgets them. */
export class CallEndings {
  private readonly endings = new Map<string, Ending>();

  goneAtVersion(callId: string): number {
    return this.endings.get(callId)?.goneAtVersion ?? 0;
  }

  tombstones(callId: string): Tombstone[] {
    return this.endings.get(callId)?.tombstones ?? [];
  }

  note({ callId, version, gone, released, removedParticipants, movedParticipants }: CallUpdate): void {
    if (!gone && removedParticipants.length === 0) return;
    const endedAt = Math.floor(version / 1000);
    const ended = released ? [''] : removedParticipants.filter((id) => !movedParticipants.includes(id));
    const ending = {
      goneAtVersion: gone ? version : this.goneAtVersion(callId),
      tombstones: [
        ...this.tombstones(callId),
        ...ended.map((participantId) => ({ participantId, endedAt })),
      ].slice(-MOST_TOMBSTONES),
      notedAt: performance.now(),
    };
    // Inserting anew keeps the oldest at the front.
    this.endings.delete(callId);
    this.endings.set(callId, ending);
  }

  /** Call this only while Redis serves: during an outage nothing may be forgotten. */
  expire(now: number): void {
    for (const [callId, { notedAt }] of this.endings) {
      if (now - notedAt < LIFETIME && this.endings.size <= MOST_CALLS) break;
      this.endings.delete(callId);
    }
  }
}
