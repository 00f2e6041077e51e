import type { HostPort } from '#settings';
import {
  type CapturedDatagram,
  classifyPacket,
  inspectControlDatagram,
  type InspectedControl,
  isFloorMessage,
  rtpPayloadOffset,
} from '#wire';
import { datagramIn, datagramInAnyFrame, knowsLinkType } from './frames.js';
import type { Input } from './input.js';

const RTCP_APP = 204;
/** Floor control, pre-established sessions, and MBMS by its two names. */
const APP_NAMES = ['MCPT', 'MCPC', 'MCMC', 'MCCP'];

interface Seen {
  /** From 1, as Wireshark counts. */
  frame: number;
  time?: number;
  /** Unknown for a bare payload. */
  from?: HostPort;
  to?: HostPort;
}

export type FloorDatagram = Seen & InspectedControl & { kind: 'floor' };
export type VoicePacket = Seen & { kind: 'voice'; ssrc: number; sequence: number };

export const counted = (count: number, noun: string) => `${count} ${noun}${count === 1 ? '' : 's'}`;

/** As `inspectControlDatagram`, which cannot know why a datagram is short. */
export function inspectCaptured({
  payload,
  length = payload.length,
}: Partial<CapturedDatagram> & { payload: Buffer }) {
  const inspected = inspectControlDatagram(payload);
  if (payload.length < length) {
    inspected.problems.push(
      `The frame has only ${payload.length} of the datagram's ${length} octets, as when a capture's snapshot length is short`,
    );
  }
  return inspected;
}

/** SRTCP leaves the header in clear, and turns the packet's name into noise. */
const isEncrypted = (app: Buffer) => app.length >= 12 && !/^[ -~]{4}$/.test(app.toString('latin1', 8, 12));

/** Picks the messages and the voice out of many frames, on any port, and keeps account of what it could not read. */
export class Traffic {
  frames = 0;
  messages = 0;
  onlyFloorControl = true;
  private encrypted = 0;
  private faulty = 0;
  private firstFault = '';
  private readonly unknownLinks = new Set<number>();
  private inputFault?: string;

  constructor(private readonly input: Input) {}

  /** A fault of the input ends it early, and is among the `problems`. */
  async *packets(): AsyncGenerator<FloorDatagram | VoicePacket> {
    try {
      for await (const { octets, linkType, time } of this.input) {
        const frame = ++this.frames;
        if (linkType !== undefined && !knowsLinkType(linkType)) this.unknownLinks.add(linkType);
        const datagram: (Partial<CapturedDatagram> & { payload: Buffer }) | undefined =
          linkType === undefined
            ? (datagramInAnyFrame(octets) ?? { payload: octets })
            : datagramIn(octets, linkType);
        const packet = datagram && this.sort({ frame, time, from: datagram.from, to: datagram.to }, datagram);
        if (packet) yield packet;
      }
    } catch (error) {
      this.inputFault = (error as Error).message;
    }
  }

  get problems(): string[] {
    const links = [...this.unknownLinks].join(' and ');
    return [
      this.inputFault && `${this.inputFault}, after ${counted(this.frames, 'frame')}`,
      links &&
        `Frames of link type ${links} are not read: only Ethernet, Linux cooked, loopback and raw IP are`,
      this.faulty > 0 &&
        `${counted(this.faulty, 'datagram')} could not be read whole, first ${this.firstFault}`,
      this.encrypted > 0 && `${counted(this.encrypted, 'datagram')} could not be read, and may be SRTCP`,
    ].filter((problem): problem is string => Boolean(problem));
  }

  private sort(
    seen: Seen,
    datagram: { payload: Buffer; length?: number },
  ): FloorDatagram | VoicePacket | undefined {
    const { payload, length = payload.length } = datagram;
    // By its length on the wire, since a capture of voice often keeps only the headers.
    if ((rtpPayloadOffset(payload) ?? length) < length)
      return { kind: 'voice', ...seen, sequence: payload.readUInt16BE(2), ssrc: payload.readUInt32BE(8) };
    if (classifyPacket(payload) !== 'rtcp') return undefined;

    const isApp = payload[1] === RTCP_APP;
    const lacksName = isApp && payload.length < 12;
    if (!lacksName && !APP_NAMES.some((name) => payload.includes(name))) {
      if (isApp && isEncrypted(payload) && 4 * (payload.readUInt16BE(2) + 1) < length) this.encrypted++;
      return undefined;
    }
    const inspected = inspectCaptured(datagram);
    this.messages += inspected.messages.length;
    this.onlyFloorControl &&= inspected.messages.every(isFloorMessage);
    if (inspected.problems.length > 0 && this.faulty++ === 0)
      this.firstFault = `frame ${seen.frame}: ${inspected.problems.join('; ')}`;
    return { kind: 'floor', ...seen, ...inspected };
  }
}
