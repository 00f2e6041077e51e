import { type Description, enabledAudioOf, floorOf, isHoldAddress } from '#sdp';
import type { ParticipantRecord, RemoteMedia } from '#store';
import { invalid } from '../foundation/domain-error.js';
import type { LegNeeds } from '../relays/leg-reservations.js';
import { addressOf } from './negotiation.js';

type Sources = Pick<ParticipantRecord, 'signallingSource' | 'mediaSources' | 'asymmetric'>;

/**
 * Where a relay would have to send for this client, and where it would hear it from. `ipv6` is the family of the
 * SDP's addresses, if it has any. `latest` stands in for a request without SDP.
 */
export function legNeedsOf(
  description: Description | undefined,
  sources: Sources,
  latest?: RemoteMedia,
): LegNeeds {
  const audio = description && enabledAudioOf(description);
  const endpoints = [audio?.rtp, audio?.rtcp, description && floorOf(description)?.endpoint]
    .filter((endpoint) => endpoint !== undefined)
    .filter(({ address }) => !isHoldAddress(address));
  const families = new Set(endpoints.map(({ address }) => address.includes(':')));
  if (families.size > 1)
    throw invalid("The SDP mixes IPv4 and IPv6 addresses; one participant's must be of one family");
  // Where packets come from stands in for the SDP's addresses only if packets are sent back there.
  const { signallingSource = '', mediaSources = [] } = sources.asymmetric ? {} : sources;
  const destinations = endpoints.map(addressOf);
  const declared = description ? destinations : [latest?.rtp, latest?.rtcp, latest?.floor];
  return {
    destinations,
    ipv6: [...families][0],
    signallingSource,
    mediaSources: mediaSources.map((range) => range.replace(/\/.*/, '')),
    whereabouts: {
      declared: declared.filter((address) => address !== undefined),
      signallingSource: sources.signallingSource ?? '',
      mediaSources: sources.mediaSources ?? [],
      asymmetric: sources.asymmetric ?? false,
    },
  };
}
