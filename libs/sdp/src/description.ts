export interface Endpoint {
  /** An IP literal in canonical form. */
  address: string;
  port: number;
}

export type Direction = 'sendrecv' | 'sendonly' | 'recvonly' | 'inactive';

export interface AudioFormat {
  payloadType: number;
  /** As written in `a=rtpmap`, such as AMR-WB. */
  encoding: string;
  clockRate: number;
  channels: number;
  fmtp?: string;
}

/** The `a=fmtp:MCPTT` parameters of clause 14. */
export interface FloorParameters {
  queueing?: boolean;
  priority?: number;
  implicitRequest?: boolean;
  granted?: boolean;
  /** `mc_ssrc`: the audio SSRC that goes with an accepted implicit request. */
  audioSsrc?: number;
  /** `mc_floor_ssrc`: the header SSRC that the writer wants in messages sent to it. */
  floorSsrc?: number;
  noFloorControl?: boolean;
}

export interface AudioMedium {
  kind: 'audio';
  /** RTP/AVP, RTP/SAVP and the like. */
  protocol: string;
  rtp: Endpoint;
  /** Equals `rtp` under rtcp-mux in an answer; an offer keeps its fallback here. */
  rtcp: Endpoint;
  rtcpMux: boolean;
  /** From the writer's side. A connection address of all zeros (old-style hold) reads as not receiving. */
  direction: Direction;
  /** In order of preference. */
  formats: AudioFormat[];
  ssrc?: number;
  ptime?: number;
  maxptime?: number;
}

export interface FloorMedium {
  kind: 'floor';
  endpoint: Endpoint;
  parameters: FloorParameters;
}

/** A media line that is not used. It keeps its place, with port 0 (RFC 3264, section 6). */
export interface DeclinedMedium {
  kind: 'declined';
  media: string;
  protocol: string;
  formats: string;
}

export type Medium = AudioMedium | FloorMedium | DeclinedMedium;

/** A session description: exactly one audio medium, and at most one floor channel. */
export interface Description {
  media: Medium[];
}

/** The `o=` line's numbers. */
export interface Origin {
  sessionId: number;
  version: number;
}
