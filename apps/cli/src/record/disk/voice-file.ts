import type { Endpoint } from '#sdp';

/** An RTP packet as it came. Its header is readable under SRTP too. */
export interface VoicePacket {
  datagram: Buffer;
  ssrc: number;
  sequence: number;
  timestamp: number;
  from: Endpoint;
  to: Endpoint;
  /** When it came, by `performance.now()`. */
  at: number;
  /** The same moment, by the wall clock. */
  time: number;
}

/** Where one burst's voice goes. */
export interface VoiceFile {
  /** How much it holds so far. */
  readonly seconds: number;
  /** Takes packets in the order in which they were sent, and returns how many of them it could use. */
  write(packets: VoicePacket[]): number;
  close(): void;
}
