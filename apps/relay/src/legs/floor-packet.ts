import { Profile } from '#link';
import { decodeDatagram, encodeMessage } from '#wire';

/** What a floor port can send. */
export interface Sendable {
  /** With `headerSsrc` for a receiver that asked for one in `mc_floor_ssrc`. */
  bytesFor(profile: Profile, headerSsrc?: number): Buffer;
}

/** RTCP packets that leave as they came, but for the SSRC in their headers. */
export function verbatim(packets: Buffer[], defaultSsrc?: number): Sendable {
  return {
    bytesFor(_, headerSsrc = defaultSsrc) {
      const datagram = Buffer.concat(packets);
      let at = 0;
      for (const { length } of packets) {
        if (headerSsrc !== undefined) datagram.writeUInt32BE(headerSsrc, at + 4);
        at += length;
      }
      return datagram;
    },
  };
}

/** One message, encoded at most once for each wire profile however many legs get it. */
export class FloorPacket implements Sendable {
  private release18?: Buffer;
  private minimal?: Buffer;

  /** `full` holds every field. */
  constructor(private readonly full: Buffer) {}

  bytesFor(profile: Profile, headerSsrc?: number): Buffer {
    const bytes = this.inProfile(profile);
    if (headerSsrc === undefined) return bytes;
    const own = Buffer.from(bytes);
    own.writeUInt32BE(headerSsrc, 4);
    return own;
  }

  private inProfile(profile: Profile): Buffer {
    if (profile === Profile.PROFILE_RELEASE_18) return (this.release18 ??= this.encode('release-18'));
    if (profile === Profile.PROFILE_MINIMAL) return (this.minimal ??= this.encode('minimal'));
    return this.full;
  }

  private encode(profile: 'release-18' | 'minimal'): Buffer {
    const [message] = decodeDatagram(this.full).messages;
    return message ? encodeMessage(message, profile) : this.full;
  }
}
