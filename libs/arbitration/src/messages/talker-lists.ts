import { Buffer } from 'node:buffer';
import { MAX_FIELD_LENGTH } from '#wire';
import type { FloorFields, Location } from '#wire';
import type { Claim } from '../state/floor.js';

export const NO_LOCATION: Location = { type: 0, data: '' };

export const heardSsrc = ({ voiceSsrc, audioSsrc }: Claim): number => voiceSsrc ?? audioSsrc;

type TalkerLists = Pick<
  FloorFields,
  'participantSsrcs' | 'audioSsrcs' | 'functionalAliases' | 'locations'
> & { grantedUsers: string[] };

/**
 * The lists of a multi-talker Floor Taken (8.2.9). Every list has one entry per talker, in one order. An entry
 * is empty if it is private or does not fit. `reader` is a talker that must find its own name in the list.
 */
export function talkerLists(claims: readonly Claim[], reader?: Claim): TalkerLists {
  const names = claims.map((claim) => (claim.privacy && claim !== reader ? '' : claim.mcpttId));
  const aliases = claims.map((claim) => claim.functionalAlias ?? '');
  const locations = claims.map((claim) => claim.location ?? NO_LOCATION);
  const textOctets = (text: string) => Buffer.byteLength(text);
  return {
    grantedUsers: fit(names, '', textOctets, reader && claims.indexOf(reader)),
    participantSsrcs: claims.map((claim) => claim.ssrc),
    audioSsrcs: claims.map(heardSsrc),
    ...(aliases.some(Boolean) && { functionalAliases: fit(aliases, '', textOctets) }),
    locations: fit(locations, NO_LOCATION, ({ data }) => data.length / 2),
  };
}

/** Shares a field's octets out: to the entry at `first`, then from the newest talker back. */
function fit<T>(entries: T[], empty: T, octets: (entry: T) => number, first?: number): T[] {
  // The count takes one octet, and so does each entry's length or type.
  let room = MAX_FIELD_LENGTH - 1 - entries.length;
  const fitted = entries.map(() => empty);
  const newestFirst = [...entries.entries()].reverse();
  newestFirst.sort(([a], [b]) => Number(b === first) - Number(a === first));
  for (const [index, entry] of newestFirst) {
    if (octets(entry) > room) continue;
    room -= octets(entry);
    fitted[index] = entry;
  }
  return fitted;
}
