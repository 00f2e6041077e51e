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

/** The `b=` lines: AS in kbit/s, and RTCP's shares for senders and receivers in bit/s (RFC 3556). */
export interface Bandwidth {
  as?: number;
  rs?: number;
  rr?: number;
}

/** One `a=curr`, `a=des` or `a=conf` line for QoS (RFC 3312), from its writer's side. */
export interface Precondition {
  kind: 'curr' | 'des' | 'conf';
  strength?: 'mandatory' | 'optional' | 'none';
  segment: 'e2e' | 'local' | 'remote';
  direction: 'none' | 'send' | 'recv' | 'sendrecv';
}

/** The values of the `a=key-mgmt` lines (RFC 4567), by where they stand. They are for the other client. */
export type KeyManagement = Partial<Record<'session' | 'audio' | 'floor', string[]>>;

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
  bandwidth?: Bandwidth;
  preconditions?: Precondition[];
}

export interface FloorMedium {
  kind: 'floor';
  endpoint: Endpoint;
  parameters: FloorParameters;
  bandwidth?: Bandwidth;
  preconditions?: Precondition[];
}

/** A media line that is not used. It keeps its place, with port 0 (RFC 3264, section 6). */
export interface DeclinedMedium {
  kind: 'declined';
  media: string;
  protocol: string;
  formats: string;
}

export type Medium = AudioMedium | FloorMedium | DeclinedMedium;

/** A session description: one audio medium, unless that is disabled, and at most one floor channel. */
export interface Description {
  media: Medium[];
  keyManagement?: KeyManagement;
}

/** The `o=` line's numbers. */
export interface Origin {
  sessionId: number;
  version: number;
}
