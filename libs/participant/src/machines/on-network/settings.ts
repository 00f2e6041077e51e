/** Clauses 11.1.1 and 11.2.1. Times are milliseconds; a counter's limit includes the first copy. */
export interface OnNetworkTimers {
  t100FloorRelease: number;
  t101FloorRequest: number;
  t103EndOfMedia: number;
  t104QueuePosition: number;
  t132QueuedGrant: number;
  t134QueueCancel: number;
  c100FloorRelease: number;
  c101FloorRequest: number;
  c104QueuePosition: number;
  /** How long after a packet an older one can still arrive. Not a timer of the standard. */
  reorderWindow: number;
}

export const ON_NETWORK_TIMERS: Readonly<OnNetworkTimers> = {
  t100FloorRelease: 1000,
  t101FloorRequest: 1000,
  t103EndOfMedia: 4000,
  t104QueuePosition: 1000,
  t132QueuedGrant: 2000,
  t134QueueCancel: 2000,
  c100FloorRelease: 3,
  c101FloorRequest: 3,
  c104QueuePosition: 3,
  reorderWindow: 1000,
};

/** What the radio knows from its configuration and from signalling. */
export interface OnNetworkSettings {
  mcpttId: string;
  /** Used in floor messages and RTP wherever the server names no other. */
  ssrc: number;
  kind: 'group' | 'private' | 'broadcast' | 'ambient-listening';
  systemCall: boolean;
  audioCutIn: boolean;
  /** Requests at this priority or above are expected to pre-empt. */
  preemptivePriority: number;
  functionalAlias?: string;
  /** Asks for a Floor Ack on Floor Release. */
  requestAcks: boolean;
  /** Takes up a floor that signalling requested on this radio's behalf, instead of releasing it. */
  acceptUnrequestedGrants: boolean;
  timers: OnNetworkTimers;
}

export const ON_NETWORK_DEFAULTS = {
  kind: 'group',
  systemCall: false,
  audioCutIn: false,
  preemptivePriority: 200,
  requestAcks: false,
  acceptUnrequestedGrants: false,
  timers: ON_NETWORK_TIMERS,
} as const satisfies Partial<OnNetworkSettings>;
