import { payloadTypeOf } from '#wire';
import type { AudioCoding } from './audio-codings.js';
import { GrowingFile } from './growing-file.js';
import type { VoiceFile, VoicePacket } from './voice-file.js';

/** How many milliseconds of silence a file may hold beyond the time that has really passed. */
const SILENCE_ALLOWANCE = 5000;

/** A file that plays. What was lost or never sent becomes silence, so that every word keeps its time. */
export class AudioFile implements VoiceFile {
  seconds = 0;
  private readonly file: GrowingFile;
  private readonly frameMilliseconds: number;
  private frames = 0;
  private silentFrames = 0;
  private dataLength = 0;
  /** When the first and the last packet came, and the timestamp that would follow the last without a pause. */
  private written?: { firstAt: number; lastAt: number; nextTimestamp: number };

  constructor(
    path: string,
    private readonly coding: AudioCoding,
  ) {
    this.file = GrowingFile.create(path, coding.header(0));
    this.frameMilliseconds = (1000 * coding.frameLength) / coding.format.clockRate;
  }

  write(packets: VoicePacket[]): number {
    const parts = packets.flatMap((packet) => this.place(packet) ?? []);
    const octets = Buffer.concat(parts);
    this.file.append(octets);
    this.dataLength += octets.length;
    this.file.rewriteHeader(this.coding.header(this.dataLength));
    this.seconds = (this.frames * this.frameMilliseconds) / 1000;
    return parts.length;
  }

  close(): void {
    this.file.close();
  }

  /** The packet's sound, after the silence that is due. */
  private place({ datagram, timestamp, at }: VoicePacket): Buffer | undefined {
    const { format, frameLength, silence } = this.coding;
    const { firstAt = at, lastAt = at, nextTimestamp = timestamp } = this.written ?? {};
    const pause = Math.round(((timestamp - nextTimestamp) | 0) / frameLength);
    if (payloadTypeOf(datagram) !== format.payloadType) return undefined;
    const sound = this.coding.read(datagram, Math.max(0, -pause));
    if (!sound) return undefined;

    // A talker chooses its timestamps. One that jumps must not fill the disk, so there the time of arrival counts.
    const room = (at - firstAt + SILENCE_ALLOWANCE) / this.frameMilliseconds - this.silentFrames;
    const waited = (at - lastAt) / this.frameMilliseconds - sound.frames;
    const silent = Math.max(0, pause <= room ? pause : Math.floor(Math.min(waited, room)));
    this.silentFrames += silent;
    this.frames += silent + sound.frames;
    this.written = {
      firstAt,
      lastAt: at,
      nextTimestamp: timestamp + (sound.repeated + sound.frames) * frameLength,
    };
    return Buffer.concat([Buffer.alloc(silent * silence.length, silence), sound.octets]);
  }
}
