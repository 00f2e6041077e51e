/** Clauses 11.1.2 and 11.2.2. Times are milliseconds; a counter's limit includes the first copy. */
export interface OffNetworkTimers {
  t201FloorRequest: number;
  t203EndOfMedia: number;
  t204QueuePosition: number;
  t205FloorGranted: number;
  t206StopTalkingWarning: number;
  t207StopTalking: number;
  t230Inactivity: number;
  t233PendingUserAction: number;
  c201FloorRequest: number;
  c204QueuePosition: number;
  c205FloorGranted: number;
  /** How long after the end of a burst its voice can still arrive. Not a timer of the standard. */
  reorderWindow: number;
}

export const OFF_NETWORK_TIMERS: Readonly<OffNetworkTimers> = {
  t201FloorRequest: 40,
  t203EndOfMedia: 4000,
  t204QueuePosition: 80,
  t205FloorGranted: 80,
  t206StopTalkingWarning: 27_000,
  t207StopTalking: 3000,
  t230Inactivity: 600_000,
  t233PendingUserAction: 3000,
  c201FloorRequest: 3,
  c204QueuePosition: 3,
  c205FloorGranted: 4,
  reorderWindow: 250,
};

/** What the radio knows from its own and its group's configuration. */
export interface OffNetworkSettings {
  mcpttId: string;
  /** Names this member in both floor messages and RTP. */
  ssrc: number;
  kind: 'group' | 'private' | 'broadcast';
  systemCall: boolean;
  /** Has no effect in a private call. */
  queueing: boolean;
  queueCapacity: number;
  /** The highest level that the group allows. */
  maxPriority: number;
  /** Lower limits for particular members, by MCPTT ID. */
  userPriorities: ReadonlyMap<string, number>;
  /** Seconds: the Duration with which a private call's free floor is granted. Default: T206 + T207. */
  maxDuration?: number;
  timers: OffNetworkTimers;
}

export function usesQueueing({ queueing, kind }: OffNetworkSettings): boolean {
  return queueing && kind !== 'private';
}

export const OFF_NETWORK_DEFAULTS: Omit<OffNetworkSettings, 'mcpttId' | 'ssrc'> = {
  kind: 'group',
  systemCall: false,
  queueing: true,
  queueCapacity: 32,
  maxPriority: 255,
  userPriorities: new Map(),
  timers: OFF_NETWORK_TIMERS,
};
