import { z } from 'zod';
import type { AudioFormat } from '#sdp';
import { PCMU } from './audio-formats.js';
import type { PressOptions } from './machines/input.js';
import {
  OFF_NETWORK_DEFAULTS as DEFAULTS,
  type OffNetworkSettings,
  type OffNetworkTimers,
} from './machines/off-network/settings.js';
import * as valid from './options.js';

export interface OffNetworkOptions extends Partial<Omit<OffNetworkSettings, 'timers'>> {
  mcpttId: string;
  /** The IPv4 or IPv6 multicast address. */
  group: string;
  /** Floor messages use this port, and RTP the port two above. */
  port: number;
  /** The name or an address of the network interface. Default: the system's choice. */
  interface?: string;
  /** How many hops packets travel. Default 1. */
  ttl?: number;
  /** Starts the call and has the floor at once, instead of joining. `{}` starts a normal call. */
  originate?: PressOptions;
  /** Default PCMU. */
  format?: AudioFormat;
  timers?: Partial<OffNetworkTimers>;
}

/** The Queue Info field has no higher place (8.2.3.5). */
const LAST_QUEUE_POSITION = 253;

const schema = z.strictObject({
  mcpttId: valid.uri,
  ssrc: valid.ssrc.default(valid.randomSsrc),
  kind: z.enum(['group', 'private', 'broadcast']).default(DEFAULTS.kind),
  systemCall: z.boolean().default(DEFAULTS.systemCall),
  queueing: z.boolean().default(DEFAULTS.queueing),
  queueCapacity: z.int().min(1).max(LAST_QUEUE_POSITION).default(DEFAULTS.queueCapacity),
  maxPriority: valid.priority.default(DEFAULTS.maxPriority),
  userPriorities: z.map(z.string(), valid.priority).default(() => new Map()),
  maxDuration: z.int().min(1).max(0xffff).optional(),
  timers: valid.timers(DEFAULTS.timers),
  group: valid.multicastAddress,
  port: z
    .int()
    .min(1)
    .max(0xffff - 2),
  interface: z.string().optional(),
  ttl: z.int().min(0).max(255).default(1),
  originate: valid.pressOptions.optional(),
  format: valid.audioFormat.default(PCMU),
});

export type OffNetworkRadioSettings = z.output<typeof schema>;

export function offNetworkSettings(options: OffNetworkOptions): OffNetworkRadioSettings {
  return valid.checked(schema, options, 'off-network options');
}
