/** The part of sdp-transform that is used here. It ships no types. */
declare module 'sdp-transform' {
  /** The parser makes a number of whatever looks like one. */
  export type Token = string | number;

  export interface Attributes {
    rtp?: { payload: Token; codec: Token; rate?: Token; encoding?: Token }[];
    fmtp?: { payload: Token; config: Token }[];
    rtcp?: { port: Token; netType?: string; ipVer?: number; address?: Token };
    rtcpMux?: 'rtcp-mux';
    direction?: 'sendrecv' | 'sendonly' | 'recvonly' | 'inactive';
    ssrcs?: { id: Token; attribute: Token; value?: Token }[];
    ptime?: Token;
    maxptime?: Token;
    /** Attributes outside the library's grammar. */
    invalid?: { value: Token }[];
  }

  export interface Connection {
    version: number;
    ip: string;
  }

  export interface Media extends Attributes {
    type: string;
    port: number;
    protocol: string;
    payloads: string;
    description?: string;
    connection?: Connection;
    bandwidth?: { type: string; limit: number }[];
  }

  export interface Session {
    origin: {
      username: string;
      sessionId: number;
      sessionVersion: number;
      netType: string;
      ipVer: number;
      address: string;
    };
    name: string;
    connection: Connection;
    timing: { start: number; stop: number };
    invalid?: { value: Token }[];
    media: Media[];
  }

  export function parse(text: string): Attributes;
  export function write(session: Session): string;
}
