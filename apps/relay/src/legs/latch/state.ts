import type { AddressRange } from '#settings';
import type { Address } from '#udp';

export const CHANNELS = ['rtp', 'rtcp', 'floor'] as const;
export type Channel = (typeof CHANNELS)[number];

/** What signalling and the relay's settings say about one participant. */
export interface Expectation {
  /** The addresses in its SDP. */
  declared: Partial<Record<Channel, Address>>;
  /** Where else its packets may come from: the signalling source and the media sources. */
  sources: readonly AddressRange[];
  ssrcs: readonly number[];
  rtcpMux: boolean;
  /** It listens at the declared addresses, wherever it sends from. */
  asymmetric: boolean;
  /** Only a re-INVITE or SRTCP moves a latched port. */
  strict: boolean;
}

interface Held {
  at: Address;
  heardAt: number;
  /** What the SDP said when this was learnt. */
  named?: Address;
  /** The longest silence that a keep-alive or a report has ended, or zero. A much longer one means that it is gone. */
  rhythm: number;
}

export type Port = {
  /** The former address. `givenUp` if the client is known to have left it. */
  left?: { at: Address; until: number; givenUp: boolean };
} & (
  | /** Nothing has come. It sends to the declared address, and the first packet from an expected host latches it. */
    { state: 'waiting' }
    /** It hears from and sends to one address, and only evidence moves it. */
  | (Held & { state: 'latched' })
  /** The client may have moved, so any expected host can take the port. A packet after `until` settles it. */
  | (Held & { state: 'doubted'; until: number })
  /** As doubted, after a re-INVITE named a new address and a packet came from the old. It sends to both. */
  | (Held & { state: 'contested'; until: number })
);

export interface Latch {
  readonly expected: Expectation;
  readonly ports: Readonly<Record<Channel, Port>>;
  /** Where the participant last proved to be. Its other ports may follow. */
  readonly provenHost?: string;
  /** Those that it has been seen to use. */
  readonly ssrcs: readonly number[];
}

export const heldAt = (port: Port): Address | undefined => (port.state === 'waiting' ? undefined : port.at);

export const sameAddress = (one: Address | undefined, other: Address | undefined): boolean =>
  one?.port === other?.port && one?.host === other?.host;
