import { Profile } from '#link';
import { decodeDatagram, encodeMessage } from '#wire';

/** One message, encoded at most once for each wire profile however many legs get it. */
export class FloorPacket {
  private release18?: Buffer;
  private minimal?: Buffer;

  /** `full` holds every field. */
  constructor(private readonly full: Buffer) {}

  /** With `headerSsrc` for a client that asked for one in `mc_floor_ssrc`. */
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
