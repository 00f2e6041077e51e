import { z } from 'zod';
import { type AudioFormat, isHoldAddress } from '#sdp';
import { PCMU } from './audio-formats.js';
import type { FloorKeys } from './keys/floor-keys.js';
import {
  ON_NETWORK_DEFAULTS as DEFAULTS,
  type OnNetworkSettings,
  type OnNetworkTimers,
} from './machines/on-network/settings.js';
import * as valid from './options.js';

export interface RadioOptions extends Partial<Omit<OnNetworkSettings, 'timers'>> {
  mcpttId: string;
  /** The local IPv4 or IPv6 address. Default 127.0.0.1. */
  address?: string;
  /** What goes into SDP, if not `address`. */
  advertisedAddress?: string;
  /** `mc_priority`: the highest that `press` may ask for. */
  priority?: number;
  /** `mc_queueing`. Default true. */
  queueing?: boolean;
  /** The first offer is also a floor request. */
  implicitRequest?: boolean;
  /** In order of preference. Default PCMU. */
  formats?: AudioFormat[];
  /** Protects the floor channel with SRTCP. */
  keys?: FloorKeys;
  /** Milliseconds between keep-alives. Default 15,000. */
  keepAlive?: number;
  timers?: Partial<OnNetworkTimers>;
}

export const callKind = z.enum(['group', 'private', 'broadcast', 'ambient-listening']);

const schema = z
  .strictObject({
    mcpttId: valid.uri,
    ssrc: valid.ssrc.default(valid.randomEvenSsrc),
    kind: callKind.default(DEFAULTS.kind),
    systemCall: z.boolean().default(DEFAULTS.systemCall),
    audioCutIn: z.boolean().default(DEFAULTS.audioCutIn),
    preemptivePriority: valid.priority.default(DEFAULTS.preemptivePriority),
    functionalAlias: valid.uri.optional(),
    requestAcks: z.boolean().default(DEFAULTS.requestAcks),
    acceptUnrequestedGrants: z.boolean().default(DEFAULTS.acceptUnrequestedGrants),
    timers: valid.timers(DEFAULTS.timers),
    address: valid.ipAddress.default('127.0.0.1'),
    advertisedAddress: valid.ipAddress.optional(),
    priority: valid.priority.optional(),
    queueing: z.boolean().default(true),
    implicitRequest: z.boolean().default(false),
    formats: z.array(valid.audioFormat).min(1).default([PCMU]),
    keys: z.custom<FloorKeys>().optional(),
    keepAlive: valid.milliseconds.default(15_000),
  })
  .refine(({ address, advertisedAddress = address }) => !isHoldAddress(advertisedAddress), {
    path: ['advertisedAddress'],
    error: 'is needed when the address is a wildcard',
  });

export type RadioSettings = Omit<z.output<typeof schema>, 'keys'>;

export function radioSettings(
  options: RadioOptions,
  what = 'radio options',
): RadioSettings & Pick<RadioOptions, 'keys'> {
  return valid.checked(schema, options, what);
}
