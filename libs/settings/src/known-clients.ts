import type { WireProfile } from '#wire';
import { oneOf, type Parser, tidy } from './values.js';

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

const folded = (text: string) => tidy(text).toLowerCase().replace(/\s+/g, ' ');

/** Such as "user-agent:Acme PTT/1.=minimal, origin:acme=release-18". */
export const knownClients: Parser<KnownClient[]> = (value) => {
  // A User-Agent may hold a comma or a semicolon, so only one that ends an entry separates.
  const entries = value
    .split(/(?<==\s*[\w-]+["']?)\s*[,;\n]/)
    .map(folded)
    .filter(Boolean);
  return entries.map((entry) => {
    const [, by, start, profile] = /^(user[-_]agent|origin) ?:(.+)= ?([\w-]+)$/.exec(entry) ?? [];
    if (
      !by ||
      !start ||
      !profile ||
      folded(start) === '' ||
      /= ?[\w-]+ (user[-_]agent|origin) ?:/.test(entry)
    )
      throw new Error(
        'expected entries such as user-agent:Acme/1.=minimal or origin:acme=minimal, with commas between',
      );
    return { by: by === 'origin' ? by : 'user-agent', start: folded(start), profile: wireProfile(profile) };
  });
};

/** The operator's entries come first, so they can overrule those that are built in. An origin matches by whole words. */
export function profileOfClient(
  configured: readonly KnownClient[] = [],
  { userAgent = '', origin = '' }: { userAgent?: string; origin?: string },
): WireProfile | undefined {
  return [...configured, ...BUILT_IN].find(({ by, start }) =>
    by === 'origin' ? `${folded(origin)} `.startsWith(`${start} `) : folded(userAgent).startsWith(start),
  )?.profile;
}
