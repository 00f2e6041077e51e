import { duration, flag, integer, ipAddress, type SettingsOf } from '#settings';

export const LOAD_OPTIONS = {
  calls: { parse: integer(1, 1e6), default: '100', help: 'calls to set up' },
  members: { parse: integer(2, 100_000), default: '10', help: 'radios in each call' },
  talk: { parse: duration(100), default: '3.5s', help: 'how long a talker holds the button' },
  pause: { parse: duration(100), default: '1.5s', help: "between a call's bursts" },
  duration: { parse: duration(100), default: '30s', help: 'how long new bursts begin' },
  voice: { parse: flag, default: 'true', help: 'false leaves out voice forwarding' },
  address: { parse: ipAddress, default: '127.0.0.1', help: "this machine's address, as relays reach it" },
};

export type LoadOptions = SettingsOf<typeof LOAD_OPTIONS>;
