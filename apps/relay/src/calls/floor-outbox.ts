import { type Delivery, Profile } from '#link';
import type { CallBearers } from '../bearers/call-bearers.js';
import type { Subchannel } from '../bearers/subchannel.js';
import { FloorPacket } from '../legs/floor-packet.js';
import type { Leg } from '../legs/leg.js';
import type { FanOutScheduler } from './fan-out-scheduler.js';

/** Legs served before other calls, and the sockets, get a turn. */
const SLICE = 32;

interface Broadcast {
  number: number;
  packet: FloorPacket;
  delivery: Delivery;
  /** Their listeners need no copy of their own. */
  subchannels?: Subchannel[];
}

/**
 * A call's floor messages. One for a single participant leaves at once, and a broadcast in slices.
 * Each participant still gets its messages in order.
 */
export class FloorOutbox {
  private broadcasts: Broadcast[] = [];
  private count = 0;
  private pass?: { legs: Iterator<Leg>; through: number };

  constructor(
    private readonly call: { readonly legs: Map<string, Leg>; readonly bearers?: CallBearers },
    private readonly scheduler: FanOutScheduler,
  ) {}

  /** A new leg gets none of the earlier broadcasts. */
  admit(leg: Leg): void {
    leg.broadcastsSeen = this.count;
  }

  post(delivery: Delivery): void {
    if (delivery.participantId === '') {
      const packet = new FloorPacket(delivery.message);
      const subchannels = this.call.bearers?.carry(delivery, packet);
      this.broadcasts.push({ number: ++this.count, packet, delivery, subchannels });
      this.scheduler.add(this);
    } else {
      const leg = this.call.legs.get(delivery.participantId);
      if (leg) this.sendTo(leg, delivery.message);
    }
  }

  sendTo(leg: Leg, message: Buffer): void {
    this.catchUp(leg);
    leg.floor.send(new FloorPacket(message));
  }

  /** Returns whether more remains. */
  sendSlice(): boolean {
    const pass = (this.pass ??= { legs: this.call.legs.values(), through: this.count });
    for (let served = 0; served < SLICE; served++) {
      const next = pass.legs.next();
      if (next.done) {
        this.pass = undefined;
        this.broadcasts = this.broadcasts.filter(({ number }) => number > pass.through);
        return this.broadcasts.length > 0;
      }
      this.catchUp(next.value);
    }
    return true;
  }

  /** Sends one leg the broadcasts that it is still owed. */
  catchUp(leg: Leg): void {
    const { participantId, listening, constituentGroup, profile } = leg.spec;
    for (const { number, packet, delivery, subchannels } of this.broadcasts) {
      if (number <= leg.broadcastsSeen || delivery.except.includes(participantId)) continue;
      if (delivery.earlyClientsOnly && profile !== Profile.PROFILE_MINIMAL) continue;
      if (subchannels?.some((subchannel) => subchannel.takesFloorOf(leg))) leg.floor.noteLast(packet);
      else if (delivery.listening.length === 0 || constituentGroup || delivery.listening.includes(listening))
        leg.floor.send(packet);
    }
    leg.broadcastsSeen = this.count;
  }
}
