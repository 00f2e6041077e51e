/** One hash tag for each shard, picked so that their Cluster slots are evenly spaced. Part of the stored format. */
const TAGS = [
  10, 292, 25, 617, 171, 402, 144, 437, 634, 262, 24, 33, 181, 167, 59, 152, 102, 348, 137, 5, 63, 168, 56,
  41, 467, 114, 452, 121, 62, 75, 672, 40,
];

export const SHARDS: readonly number[] = TAGS.map((_, shard) => shard);

/** FNV-1a over UTF-16 code units, whose low bits mix badly without the last step. Part of the stored format. */
export function shardOf(callId: string): number {
  let hash = 0x811c9dc5;
  for (let at = 0; at < callId.length; at++) hash = Math.imul(hash ^ callId.charCodeAt(at), 0x01000193);
  return (Math.imul(hash ^ (hash >>> 16), 0x85ebca6b) >>> 16) % TAGS.length;
}

/** An ID is always the last part of a key and follows the tag, so nothing in it can collide or move the slot. */
function shardKeys(tag: number) {
  const prefix = `floor:{${tag}}:`;
  return {
    calls: `${prefix}calls`,
    bearers: `${prefix}bearers`,
    sessions: `${prefix}sessions`,
    urgent: `${prefix}urgent`,
    users: `${prefix}users`,
    deadlines: `${prefix}deadlines`,
    events: `${prefix}events`,
    eventsTrimmed: `${prefix}events-trimmed`,
    eventEpochs: `${prefix}events-epochs`,
    regroups: `${prefix}regroups`,
    touched: `${prefix}touched`,
    call: (callId: string) => `${prefix}call:${callId}`,
    roster: (callId: string) => `${prefix}roster:${callId}`,
    lock: (callId: string) => `${prefix}lock:${callId}`,
    sent: (callId: string) => `${prefix}sent:${callId}`,
    group: (groupId: string) => `${prefix}group:${groupId}`,
    relayCalls: (relayId: string) => `${prefix}relay:${relayId}`,
    srtcp: (keyId: string) => `floor:srtcp:{${tag}}:${keyId}`,
  };
}

export type ShardKeys = ReturnType<typeof shardKeys>;

const KEYS = TAGS.map(shardKeys);

export function keysOf(shard: number): ShardKeys {
  const keys = KEYS[shard];
  if (!keys) throw new RangeError(`There is no shard ${shard}`);
  return keys;
}

export const RELAYS = 'floor:relays';
export const SIGNALLING = 'floor:signalling';
export const SIGNALLING_GROUP = 'floorkeeper';
export const SIGNALLING_DEAD = 'floor:signalling:dead';
/** BullMQ prefixes. Their slots are spread, as the shards' are. */
export const TIMER_QUEUES = [0, 1, 2, 3].map((queue) => `floor:{timers-${queue}}`);
/** The one queue of the first release, whose jobs are still served. */
export const FORMAT_1_TIMERS = 'floor:{timers}';
/** The first release's counter of a key's SRTCP indexes, which is still read. */
export const formerSrtcpKey = (keyId: string) => `floor:srtcp:${keyId}`;
