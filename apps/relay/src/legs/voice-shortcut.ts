import type { Address, Shortcut } from '#udp';
import { classifyPacket, payloadTypeOf, type ReceptionStats } from '#wire';
import type { StallWatch } from '../foundation/stall-watch.js';
import type { PortTraffic } from './leg-traffic.js';
import type { RateLimit } from './rate-limit.js';

/** The gate's verdict on a packet, which holds for others like it until the gate closes the shortcut. */
export interface Passage {
  /** A `performance.now()`. */
  until: number;
  /** The SSRC to write into each packet, unless it has that already or cannot be changed. */
  stamp?: number;
  forward: (packet: Buffer) => void;
  speech: { lastAt: number };
}

/** The packet that has passed, as it came. */
export interface Model extends Address {
  /** Signed, which V8 stores without boxing. */
  ssrc: number;
  payloadType: number;
  length: number;
}

/**
 * Forwards voice that is like a packet which the leg and the gate have just passed: from the same address, with
 * the same SSRC and payload type, and no longer. It refuses nothing; what it does not take goes the long way.
 *
 * A stream's objects leave the CPU's cache between its packets, and the long way leads through some forty of
 * them. That is why the fields here are copies and not references to the leg and the passage.
 */
export class VoiceShortcut implements Shortcut {
  private readonly host: string;
  private readonly port: number;
  readonly ssrc: number;
  private readonly payloadType: number;
  private readonly longest: number;
  private readonly until: number;
  private readonly stamp: number | undefined;
  private readonly forward: Passage['forward'];
  private readonly speech: Passage['speech'];
  private taken = 0;

  constructor(
    model: Model,
    passage: Passage,
    private readonly call: { heard: boolean },
    private readonly stalls: StallWatch,
    private readonly rate: RateLimit,
    private readonly stats: ReceptionStats | undefined,
  ) {
    this.host = model.host;
    this.port = model.port;
    this.ssrc = model.ssrc;
    this.payloadType = model.payloadType;
    this.longest = model.length;
    this.until = passage.until;
    this.stamp = passage.stamp === undefined ? undefined : passage.stamp | 0;
    this.forward = passage.forward;
    this.speech = passage.speech;
  }

  take(packet: Buffer, host: string, port: number): boolean {
    if (port !== this.port || host !== this.host || packet.length > this.longest) return false;
    if (classifyPacket(packet) !== 'rtp') return false;
    if (payloadTypeOf(packet) !== this.payloadType || packet.readInt32BE(8) !== this.ssrc) return false;
    const now = performance.now();
    if (now >= this.until || this.stalls.isStale(now) || !this.rate.allows(now)) return false;

    this.taken++;
    this.call.heard = true;
    this.speech.lastAt = now;
    this.stats?.record(packet, now);
    if (this.stamp !== undefined) packet.writeInt32BE(this.stamp, 8);
    this.forward(packet);
    return true;
  }

  /** Adds to the port's counts what has come this way since the last time. */
  settle(port: PortTraffic): void {
    if (this.taken === 0) return;
    port.received += this.taken;
    port.heardAt = Math.max(port.heardAt ?? 0, this.speech.lastAt);
    this.taken = 0;
  }
}
