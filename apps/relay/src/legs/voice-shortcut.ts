import type { Address, FanOut, Shortcut } from '#udp';
import { classifyPacket, payloadTypeOf, type ReceptionStats } from '#wire';
import type { SharedClock } from '../link/shared-clock.js';
import { forwarded } from '../relay-metrics.js';
import type { MediaReporter } from './media-reporter.js';
import type { RateLimit } from './rate-limit.js';

/** The gate's verdict on a packet, which holds for others like it until the gate closes the shortcut. */
export interface Passage {
  /** On the shared clock. */
  until: number;
  fanOut: FanOut;
  reporter: MediaReporter;
}

const ssrcOf = (packet: Buffer) => packet.readInt32BE(8);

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
  private readonly ssrc: number;
  private readonly payloadType: number;
  private readonly longest: number;
  private readonly until: number;
  private readonly fanOut: FanOut;
  private readonly reporter: MediaReporter;

  constructor(
    model: Buffer,
    from: Address,
    passage: Passage,
    private readonly call: { heard: boolean },
    private readonly clock: SharedClock,
    private readonly rate: RateLimit,
    private readonly stats: ReceptionStats | undefined,
  ) {
    this.host = from.host;
    this.port = from.port;
    this.ssrc = ssrcOf(model);
    this.payloadType = payloadTypeOf(model);
    this.longest = model.length;
    this.until = passage.until;
    this.fanOut = passage.fanOut;
    this.reporter = passage.reporter;
  }

  take(packet: Buffer, host: string, port: number): boolean {
    if (port !== this.port || host !== this.host || packet.length > this.longest) return false;
    if (classifyPacket(packet) !== 'rtp') return false;
    if (payloadTypeOf(packet) !== this.payloadType || ssrcOf(packet) !== this.ssrc) return false;
    const now = performance.now();
    if (this.clock.at(now) >= this.until || !this.rate.allows(now)) return false;

    this.call.heard = true;
    this.reporter.note(now);
    this.stats?.record(packet, now);
    forwarded.voice += this.fanOut.size;
    this.fanOut.send(packet);
    return true;
  }
}
