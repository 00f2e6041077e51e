import { type KnownClient, profileOfClient } from '#settings';
import type { ParticipantRecord } from '#store';
import type { WireProfile } from '#wire';

/** What a request tells of the client's software. */
export interface ClientSigns {
  named?: WireProfile;
  userAgent?: string;
  /** Of its SDP. */
  origin?: string;
}

/** A profile that signalling has named stands. Until it names one, a known client gets its own. */
export function withProfile(
  participant: ParticipantRecord,
  { named, userAgent = participant.userAgent, origin }: ClientSigns,
  knownClients?: readonly KnownClient[],
): ParticipantRecord {
  const open = participant.profileOpen && !named;
  const known = open ? profileOfClient(knownClients, { userAgent, origin }) : undefined;
  const profile = named ?? known ?? participant.profile;
  return {
    ...participant,
    member: { ...participant.member, earlyClient: profile === 'minimal' || undefined },
    profile,
    profileOpen: open || undefined,
    userAgent,
    repeats: profile === participant.profile ? participant.repeats : undefined,
  };
}
