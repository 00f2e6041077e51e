import type { WireProfile } from '#wire';
import { oneOf, type Parser } from './values.js';

/** A client that needs a wire profile, known by how its User-Agent or its SDP's `o=` line begins. */
export interface KnownClient {
  by: 'user-agent' | 'origin';
  /** In lower case. */
  start: string;
  profile: WireProfile;
}

export const wireProfile: Parser<WireProfile> = oneOf('audio-ssrc-fields', 'release-18', 'minimal');

/** The MCOP SDK. */
const BUILT_IN: KnownClient[] = [
  { by: 'user-agent', start: 'ims-client-mcptt/', profile: 'minimal' },
  { by: 'origin', start: 'organization 1983', profile: 'minimal' },
];

/** Quotes, letter case and spacing tell no two clients apart. */
const folded = (text: string) =>
  text
    .toLowerCase()
    .replace(/["'\u2018\u2019\u201c\u201d]/g, '')
    .replace(/\s+/g, ' ')
    .trim();

/** A User-Agent may hold any separator, so an entry ends only where the next one begins. */
const NEXT_ENTRY = /(?:^|[ ,;])(?=(?:user[-_]agent|origin) ?:)/;
const ENTRY = /^(user[-_]agent|origin) ?: ?(\S.*?) ?= ?([\w-]+)[ ,;]*$/;

/** Such as "user-agent:Acme PTT/1.=minimal, origin:acme=release-18". */
export const knownClients: Parser<KnownClient[]> = (value) =>
  folded(value)
    .split(NEXT_ENTRY)
    .filter((entry) => /[^ ,;]/.test(entry))
    .map((entry) => {
      const [, by, start, profile] = ENTRY.exec(entry) ?? [];
      if (!by || !start || !profile)
        throw new Error('expected entries such as user-agent:Acme/1.=minimal or origin:acme=minimal');
      return { by: by === 'origin' ? by : 'user-agent', start, profile: wireProfile(profile) };
    });

/** The operator's entries come first, so they can overrule those that are built in. An origin matches by whole words. */
export function profileOfClient(
  configured: readonly KnownClient[] = [],
  { userAgent = '', origin = '' }: { userAgent?: string; origin?: string },
): WireProfile | undefined {
  return [...configured, ...BUILT_IN].find(({ by, start }) =>
    by === 'origin' ? `${folded(origin)} `.startsWith(`${start} `) : folded(userAgent).startsWith(start),
  )?.profile;
}
