import { type FloorMessage, Indicator, MESSAGE_TYPES, Source } from '#wire';

/** What becomes of a copy that is addressed to a client who listens to the subchannel. */
export type Way = 'unicast' | 'multicast' | 'drop';

const VOICE_WINDOW = 256;
/** The copies of one message come together. Floor Release Multi Talker has no sequence number, and is known by that alone. */
const COPIES_WITHIN = 200;

const isDual = ({ indicator = 0 }: FloorMessage) => (indicator & Indicator.dualFloor) !== 0;

/** Modulo 65536. Without both numbers, whatever comes later is newer. */
function isNewer(sequence: number | undefined, last: number | undefined): boolean {
  return sequence === undefined || last === undefined || (sequence - last) << 16 > 0;
}

/**
 * Whether one copy can serve every listener (6.4.2). The talker receives it too, and knows to ignore a Floor Taken
 * only if that names it. A dual floor has several audiences.
 */
export function fitsBearer(message: FloorMessage): boolean {
  const { type, grantedParty, grantedUsers = [] } = message;
  if (isDual(message)) return false;
  if (type === 'taken') return Boolean(grantedParty) && grantedUsers.every(Boolean);
  return type === 'idle' || type === 'releaseMultiTalker';
}

/** The participating function answers for each listener whose copy it has kept back (10.2.3.2, 10.2.3.3). */
export function ackOnBehalf({ type, ackRequired }: FloorMessage, ssrc: number): FloorMessage | undefined {
  if (!ackRequired || type === 'releaseMultiTalker') return undefined;
  return { type: 'ack', ssrc, source: Source.participating, ackedType: MESSAGE_TYPES[type] };
}

/** Folds the copies that another server sends, one for each client, into one for the subchannel (10.2.3.2 to 10.2.3.5). */
export class Fold {
  /** The last Floor Taken or Floor Idle on the subchannel. */
  private last?: { message: FloorMessage; at: number };
  /** The Floor Taken that showed a dual floor, while that lasts. */
  private dualFloor?: FloorMessage;
  private readonly released = new Map<string, number>();
  /** By SSRC and sequence number, oldest first. */
  private readonly packets = new Set<number>();

  /** A copy that names its own `listener` may say what the others are not to know. */
  floor(message: FloorMessage, listener: string, now: number): Way {
    const { type, sequence, userId, grantedUsers } = message;
    // An override begins with a plain Floor Idle to some, and that can arrive after its Floor Taken to others.
    if (type === 'idle' && (isDual(message) || isNewer(sequence, this.dualFloor?.sequence)))
      this.dualFloor = undefined;
    if (type === 'taken' && isDual(message)) this.dualFloor = message;
    if (this.dualFloor || !fitsBearer(message)) return 'unicast';
    if (userId === listener || grantedUsers?.includes(listener)) return 'unicast';
    if (type === 'releaseMultiTalker') return this.release(message, now);
    if (sequence === undefined) return 'unicast';

    const { last } = this;
    if (last && !isNewer(sequence, last.message.sequence)) {
      // News with an old number is from a server that counts for each participant apart.
      const isNews = type !== last.message.type || message.grantedParty !== last.message.grantedParty;
      return isNews && now - last.at > COPIES_WITHIN ? 'unicast' : 'drop';
    }
    this.last = { message, at: now };
    this.released.clear();
    return 'multicast';
  }

  voice(ssrc: number, sequence: number): Way {
    if (this.dualFloor) return 'unicast';
    const { packets } = this;
    const packet = ssrc * 0x10000 + sequence;
    if (packets.has(packet)) return 'drop';
    packets.add(packet);
    if (packets.size > VOICE_WINDOW) packets.delete(packets.values().next().value ?? packet);
    return 'multicast';
  }

  private release({ userId, participantSsrc }: FloorMessage, now: number): Way {
    for (const [talker, at] of this.released) if (now - at > COPIES_WITHIN) this.released.delete(talker);
    const talker = `${participantSsrc ?? ''} ${userId ?? ''}`;
    if (this.released.has(talker)) return 'drop';
    this.released.set(talker, now);
    return 'multicast';
  }
}
