import { isIP } from 'node:net';
import {
  agreedFloorParameters,
  answerFloorParameters,
  type AudioFormat,
  audioOf,
  createAnswer,
  createOffer,
  type Description,
  type Endpoint,
  floorOf,
  type FloorParameters,
  formatLike,
  formatName,
  isHoldAddress,
  type LocalEnd,
  parseSdp,
  SdpError,
  writeSdp,
} from '#sdp';
import { quote } from '#wire';
import type { Urgency } from './machines/indicator.js';
import type { Negotiated } from './machines/on-network/input.js';
import { randomOddSsrc, randomSsrc } from './options.js';
import type { RadioSettings } from './radio-options.js';

export interface OfferOptions {
  /** Makes this offer a floor request, as the upgrade of a call does. */
  implicitRequest?: boolean;
  /** The call type of that request. */
  urgency?: Urgency;
}

/** What an SDP exchange settled. */
export interface Agreement {
  rtp: Endpoint;
  floor: Endpoint;
  format: AudioFormat;
  /** False while the server has the radio on hold, or lets it only listen. */
  maySendVoice: boolean;
  negotiated: Negotiated;
}

/** The radio's side of offer and answer (clause 14, RFC 3264). An exchange that fails changes nothing. */
export class Negotiation {
  agreement?: Agreement;
  readonly floorSsrc = randomOddSsrc();
  private readonly origin = { sessionId: randomSsrc(), version: 0 };
  private last?: { description: Description; sdp: string };
  private offered?: { parameters: FloorParameters; urgency?: Urgency };

  constructor(
    private readonly settings: RadioSettings,
    private readonly local: Omit<LocalEnd, 'parameters'>,
    /** Whether the server sends under an SSRC with the radio's key, in any call. */
    private readonly isServers: (ssrc: number) => boolean,
  ) {}

  offer({
    implicitRequest = this.settings.implicitRequest && !this.agreement,
    urgency,
  }: OfferOptions): string {
    const { queueing, priority, formats } = this.settings;
    // mc_granted belongs to the first offer only (14.2.4).
    const granted = implicitRequest && !this.agreement;
    const parameters = { queueing, priority, implicitRequest, granted, floorSsrc: this.floorSsrc };
    const offer = createOffer(
      { ...this.local, parameters, formats: this.agreement ? [this.agreement.format] : formats },
      this.last?.description,
    );
    audioOf(offer).rtcpMux = true;
    this.offered = { parameters, urgency };
    return this.write(offer);
  }

  acceptAnswer(sdp: string): Agreement {
    if (!this.offered) throw new Error('There is no offer to be answered: call offer() first');
    const answer = parseSdp(sdp);
    const { parameters, ...server } = this.serverIn(answer);
    const { queueing, priority, implicitRequest, granted, audioSsrc, floorSsrc } = agreedFloorParameters(
      this.offered.parameters,
      parameters,
    );
    // A re-INVITE's request is pending from its offer, and may have been settled by now.
    const request = this.agreement
      ? {}
      : { implicitRequest, granted, audioSsrc, urgency: this.offered.urgency };
    return this.agree(server, { role: 'caller', maxPriority: priority, queueing, floorSsrc, ...request });
  }

  answer(sdp: string): { sdp: string; agreement: Agreement } {
    const offer = parseSdp(sdp);
    const { parameters: offered, ...server } = this.serverIn(offer);
    const { queueing, priority: maxPriority = offered.priority } = this.settings;
    const parameters = answerFloorParameters(offered, { queueing, maxPriority, floorSsrc: this.floorSsrc });
    return {
      sdp: this.write(createAnswer(offer, { ...this.local, parameters, formats: [server.format] })),
      agreement: this.agree(server, {
        role: 'callee',
        maxPriority: parameters.priority,
        queueing: parameters.queueing,
        floorSsrc: offered.floorSsrc,
      }),
    };
  }

  private agree(server: Omit<Agreement, 'negotiated'>, negotiated: Omit<Negotiated, 'kind'>): Agreement {
    this.offered = undefined;
    this.agreement = { ...server, negotiated: { kind: 'negotiated', ...negotiated } };
    return this.agreement;
  }

  private serverIn(
    description: Description,
  ): Omit<Agreement, 'negotiated'> & { parameters: FloorParameters } {
    const { rtp, direction, formats } = audioOf(description);
    const floor = floorOf(description);
    if (!floor || floor.parameters.noFloorControl)
      throw new SdpError("The server's SDP has no floor control");
    const { address } = this.settings;
    for (const remote of [rtp.address, floor.endpoint.address]) {
      if (isIP(remote) !== isIP(address) && !isHoldAddress(remote)) {
        throw new SdpError(`The server's address ${remote} cannot be reached from the radio's, ${address}`);
      }
    }
    // Both directions share one SRTCP key, so a shared SSRC would repeat nonces.
    if (floor.parameters.floorSsrc === this.floorSsrc) {
      throw new SdpError("The server's mc_floor_ssrc must differ from the radio's");
    }
    const { floorSsrc } = floor.parameters;
    if (floorSsrc !== undefined && this.isServers(floorSsrc)) {
      throw new SdpError(
        `The server's mc_floor_ssrc, ${floorSsrc}, is one that it uses itself with the same key`,
      );
    }
    return {
      rtp,
      floor: floor.endpoint,
      format: this.firstSupported(formats),
      maySendVoice: direction === 'sendrecv' || direction === 'recvonly',
      parameters: floor.parameters,
    };
  }

  private firstSupported(theirs: AudioFormat[]): AudioFormat {
    for (const mine of this.settings.formats) {
      const format = formatLike(theirs, mine);
      if (format) return format;
    }
    const names = (formats: AudioFormat[]) =>
      quote(formats.map(({ fmtp = '', ...format }) => `${formatName(format)} ${fmtp}`.trim()));
    throw new SdpError(
      `No audio format in common: the server has ${names(theirs)}, the radio ${names(this.settings.formats)}`,
    );
  }

  /** The version rises only when the description has changed (RFC 3264, section 8). */
  private write(description: Description): string {
    // The radio has no RTCP port of its own.
    const audio = audioOf(description);
    audio.rtcp = audio.rtp;
    if (writeSdp(description, this.origin) !== this.last?.sdp) this.origin.version++;
    this.last = { description, sdp: writeSdp(description, this.origin) };
    return this.last.sdp;
  }
}
