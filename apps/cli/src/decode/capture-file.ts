import { createRequire } from 'node:module';
import type * as Pcap from '@netkitty/pcap-core';

// The package exports nothing to `import`.
const { PcapParserCore } = createRequire(import.meta.url)('@netkitty/pcap-core') as typeof Pcap;

/** Pcap in microseconds and in nanoseconds, each in both byte orders, and pcapng. */
const MAGIC_NUMBERS = ['a1b2c3d4', 'd4c3b2a1', 'a1b23c4d', '4d3cb2a1', '0a0d0d0a'];

export interface Frame {
  octets: Buffer;
  /** Unknown for a pasted frame, which may also be a bare payload. */
  linkType?: number;
  /** In milliseconds since 1970. */
  time?: number;
}

export const isCapture = (head: Buffer) => MAGIC_NUMBERS.includes(head.toString('hex', 0, 4));

/** The library keeps a frame's link type, and how far it has read, for its subclasses. */
class FrameParser extends PcapParserCore {
  readonly frames: Frame[] = [];
  private linkType = 0;

  constructor() {
    super({
      // The upper bits tell of a checksum after each frame.
      onGlobalHeader: ({ linkLayerType }) => (this.linkType = linkLayerType & 0xffff),
      onPacketData: (octets) => {
        const { timestampSeconds, timestampMicroseconds } = this.currentPacketHeader;
        const time = timestampSeconds * 1000 + timestampMicroseconds / 1000;
        this.frames.push({ octets, linkType: this.linkType, time });
      },
      onError(error) {
        throw error;
      },
    });
  }

  get octetsRead(): number {
    return this.offset;
  }

  /** Called for each frame of a pcapng file, whose interfaces may be of different types. */
  protected override ngInterface(interfaceId: number) {
    const found = super.ngInterface(interfaceId);
    this.linkType = found.linkLayerType;
    return found;
  }
}

/** The frames of a pcap or pcapng file as they arrive. Of a broken file, it yields those before the fault and then throws. */
export async function* readCapture(chunks: AsyncIterable<Buffer> | Buffer[]): AsyncGenerator<Frame> {
  const parser = new FrameParser();
  let size = 0;
  for await (const chunk of chunks) {
    size += chunk.length;
    try {
      parser.write(chunk);
    } catch (cause) {
      const why = cause instanceof RangeError ? 'a block is too short' : (cause as Error).message;
      throw new Error(`The capture is damaged at octet ${parser.octetsRead} (${why})`, { cause });
    } finally {
      yield* parser.frames.splice(0);
    }
  }
  if (parser.octetsRead < size)
    throw new Error(`The capture is cut short in the record at octet ${parser.octetsRead}`);
}
