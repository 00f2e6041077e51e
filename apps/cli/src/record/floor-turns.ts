import { audioSsrcsOf, type FloorMessage, Indicator } from '#wire';

const KEPT_TURNS = 128;
const KEPT_SSRCS = 8;

/** One talker's time on the floor, as floor messages tell it. */
export interface Turn {
  /** Its Participant SSRC. */
  talker?: number;
  /** Absent under privacy. */
  mcpttId?: string;
  /** Every audio SSRC that it was announced with: that of its grant, and then any that its voice bears instead. */
  ssrcs: number[];
  since: number;
  until?: number;
}

/**
 * Under SRTP, and from a constituent group, voice does not bear its grant's SSRC, and may bear the same one in burst
 * after burst. Floor Taken names first the grant's and then the voice's, which ties the two together.
 */
export class FloorTurns {
  private turns: Turn[] = [];
  /** Those that have not ended, and whether each is the overriding one of a dual floor. */
  private readonly current = new Map<Turn, boolean>();

  receive(message: FloorMessage, at: number): void {
    const overriding = ((message.indicator ?? 0) & Indicator.dualFloor) !== 0;
    if (message.type === 'taken') this.noteTaken(message, overriding, at);
    if (message.type === 'releaseMultiTalker')
      this.end(at, ({ talker }) => talker === message.participantSsrc);
    if (message.type === 'idle') {
      this.end(at, (turn) => this.current.get(turn) === overriding);
      for (const turn of this.current.keys()) this.current.set(turn, false);
    }
  }

  names(ssrc: number): boolean {
    return this.turns.some(({ ssrcs }) => ssrcs.includes(ssrc));
  }

  /** The turn in which a packet with this SSRC came. */
  of(ssrc: number, at: number): Turn | undefined {
    const begun = this.turns.filter(({ since }) => since <= at);
    const isNamed = ({ ssrcs }: Turn) => ssrcs.includes(ssrc);
    const named = begun.findLast(isNamed) ?? this.turns.find(isNamed);
    if (named) return begun.findLast(({ talker }) => talker === named.talker) ?? named;

    // A burst can be over, or its worker lost, before its voice is announced.
    const unannounced = begun.filter(({ ssrcs, until = Infinity }) => at < until && ssrcs.length === 1);
    return unannounced.length === 1 ? unannounced[0] : unannounced.find(({ talker }) => talker === ssrc);
  }

  private noteTaken(message: FloorMessage, overriding: boolean, at: number): void {
    const { participantSsrcs = [message.participantSsrc], grantedUsers = [message.grantedParty] } = message;
    this.end(at, (turn) => this.current.get(turn) === overriding && !participantSsrcs.includes(turn.talker));
    const earlier = [...this.current.keys()];
    audioSsrcsOf(message).forEach((ssrc, place) => {
      const talker = participantSsrcs[place];
      const turn =
        earlier.find((each) => each.talker === talker) ??
        this.begin({ talker, mcpttId: grantedUsers[place] || undefined, ssrcs: [], since: at });
      // The first stays, since it is the grant's.
      if (!turn.ssrcs.includes(ssrc)) turn.ssrcs.splice(KEPT_SSRCS - 1, 1, ssrc);
      this.current.set(turn, overriding);
    });
  }

  private begin(turn: Turn): Turn {
    this.turns = [...this.turns.slice(1 - KEPT_TURNS), turn];
    return turn;
  }

  private end(at: number, isOver: (turn: Turn) => boolean): void {
    for (const turn of [...this.current.keys()].filter(isOver)) {
      turn.until = at;
      this.current.delete(turn);
    }
  }
}
