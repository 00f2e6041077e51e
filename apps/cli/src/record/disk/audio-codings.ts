import { PCMA, PCMU } from '#participant';
import type { AudioFormat } from '#sdp';
import { amrStorageFrames, decodeRtp } from '#wire';
import { codecOf } from '../../talk/g711.js';
import { wavHeader } from '../../talk/wav-header.js';

/** How a codec's packets become a file. Time is counted in frames, which for G.711 are single samples. */
export interface AudioCoding {
  /** As the recorder offers it. */
  format: AudioFormat;
  extension: string;
  /** In steps of the RTP clock. */
  frameLength: number;
  /** One frame that stands for nothing heard. */
  silence: Buffer;
  header(dataLength: number): Buffer;
  /**
   * Undefined if the payload is not well formed.
   * @param overlap How many frames before the end of the file the packet says that it begins.
   */
  read(packet: Buffer, overlap: number): Sound | undefined;
}

export interface Sound {
  octets: Buffer;
  frames: number;
  /** Frames at the packet's start that the file has already, and that `octets` leaves out. */
  repeated: number;
}

function g711(format: AudioFormat): AudioCoding {
  return {
    format,
    extension: 'wav',
    frameLength: 1,
    silence: Buffer.alloc(2),
    header: wavHeader,
    read(packet) {
      const payload = decodeRtp(packet)?.payload;
      if (!payload) return undefined;
      const samples = codecOf(format).decode(payload);
      const octets = Buffer.alloc(samples.byteLength);
      samples.forEach((sample, index) => octets.writeInt16LE(sample, 2 * index));
      return { octets, frames: samples.length, repeated: 0 };
    },
  };
}

const AMR_FRAMES_A_SECOND = 50;
const NO_DATA_FRAME = Buffer.of(0x7c);

/** RFC 4867, section 5 */
function amr(encoding: string, clockRate: number, payloadType: number, extension: string): AudioCoding {
  return {
    format: { payloadType, encoding, clockRate, channels: 1, fmtp: 'octet-align=1' },
    extension,
    frameLength: clockRate / AMR_FRAMES_A_SECOND,
    silence: NO_DATA_FRAME,
    header: () => Buffer.from(`#!${encoding}\n`),
    read(packet, overlap) {
      const frames = amrStorageFrames(packet, { wideband: encoding === 'AMR-WB', framing: 'octet-aligned' });
      if (!frames) return undefined;
      // A redundant packet repeats earlier frames before its new ones (section 3.7.1).
      const repeated = overlap < frames.length ? overlap : 0;
      return { octets: Buffer.concat(frames.slice(repeated)), frames: frames.length - repeated, repeated };
    },
  };
}

export const AUDIO_CODINGS = [
  amr('AMR-WB', 16_000, 96, 'awb'),
  amr('AMR', 8000, 97, 'amr'),
  g711(PCMU),
  g711(PCMA),
];
