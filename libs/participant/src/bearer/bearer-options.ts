import ipaddr from 'ipaddr.js';
import { z } from 'zod';
import type { FloorKeys } from '../keys/floor-keys.js';
import { BEARER_TIMERS, type BearerTimers } from '../machines/bearer/mappings.js';
import * as valid from '../options.js';

/** Where a bearer's packet is addressed to. */
export interface Destination {
  address: string;
  port: number;
}

/** Starts the reception of one address and port. It resolves, once they are received, to the function that stops it. */
export type Join = (destination: Destination) => Promise<() => void>;

export interface BearerKeys {
  /** Protects floor messages on the subchannels. */
  musik?: FloorKeys;
  /** Protects Map, Unmap and Application Paging. It has no default `csId`. */
  mscck?: FloorKeys;
}

/** `address` and `port` are those of the general purpose subchannel, from the SIP announcement. */
export interface BearerOptions extends Destination, BearerKeys {
  /** The name or an address of the network interface. Default: the system's choice. */
  interface?: string;
  /** Opens no socket: the application hands each packet to `receive`. */
  fed?: boolean;
  /** With `fed`, for a modem that must be told what to receive. */
  join?: Join;
  timers?: Partial<BearerTimers>;
}

/** As the Map's decoder writes it. */
export const canonical = (address: string): string =>
  address.includes(':') && ipaddr.isValid(address) ? ipaddr.parse(address).toString() : address;

const schema = z
  .strictObject({
    address: valid.multicastAddress.transform(canonical),
    port: z.int().min(1).max(0xffff),
    interface: z.string().optional(),
    fed: z.boolean().default(false),
    join: z.custom<Join>((value) => typeof value === 'function', 'must be a function').optional(),
    musik: z.custom<FloorKeys>().optional(),
    mscck: z.custom<FloorKeys>().optional(),
    timers: valid.timers(BEARER_TIMERS),
  })
  .refine(({ fed, join }) => fed || !join, { path: ['join'], error: 'needs fed: true' })
  .refine((options) => !options.fed || options.interface === undefined, {
    path: ['interface'],
    error: 'has no use with fed: true',
  });

export type BearerSettings = z.output<typeof schema>;

export function bearerSettings(options: BearerOptions): BearerSettings {
  return valid.checked(schema, options, 'bearer options');
}
