import { quote } from '#wire';
import { type HostPort, hostPort, ipAddress, listOf, parseHost, type Parser } from './values.js';

/** Where an MBMS bearer's packets go. Only the operator says so. */
export interface BearerPlace {
  id: string;
  generalPurpose: HostPort;
  /** Takes the packets by unicast, in place of IP multicast. */
  gateway?: HostPort;
}

export const MOST_SUBCHANNELS = 64;
const PORTS_PER_SUBCHANNEL = 4;
const PORT_SPAN = MOST_SUBCHANNELS * PORTS_PER_SUBCHANNEL;
const LAST_FIRST_PORT = 65_535 - PORT_SPAN;

/** Both are even, so each leaves room for RTCP on the port after it. */
export function subchannelPorts(
  { generalPurpose }: BearerPlace,
  slot: number,
): { media: number; floor: number } {
  const media = generalPurpose.port + 2 + slot * PORTS_PER_SUBCHANNEL;
  return { media, floor: media + 2 };
}

const ENTRY = /^([\w.-]{1,64})=([^@]+)(?:@(.+))?$/;

function endpoint(text: string): HostPort {
  const { host, port } = hostPort(text);
  return { host: ipAddress(host), port };
}

function bearerPlace(entry: string): BearerPlace {
  const [, id, group, via] = ENTRY.exec(entry) ?? [];
  if (!id || !group)
    throw new Error(
      'expected entries such as north=239.10.0.1:40000 or north=239.10.0.1:40000@192.0.2.7:5000',
    );
  const [generalPurpose, gateway] = [endpoint(group), via ? endpoint(via) : undefined];
  if (parseHost(generalPurpose.host).range() !== 'multicast')
    throw new Error(`expected a multicast address for bearer ${quote(id)}`);
  if (generalPurpose.port < 1024 || generalPurpose.port > LAST_FIRST_PORT)
    throw new Error(`expected a port from 1024 to ${LAST_FIRST_PORT} for bearer ${quote(id)}`);
  if (
    gateway &&
    (gateway.port === 0 ||
      ['multicast', 'broadcast', 'unspecified'].includes(parseHost(gateway.host).range()))
  )
    throw new Error(`expected a unicast address and a port for the gateway of bearer ${quote(id)}`);
  return { id, generalPurpose, gateway };
}

function overlap({ generalPurpose: one }: BearerPlace, { generalPurpose: other }: BearerPlace): boolean {
  return one.host === other.host && Math.abs(one.port - other.port) <= PORT_SPAN;
}

/** Such as "north=239.10.0.1:40000, south=239.10.0.2:40000@192.0.2.7:5000". */
export const bearerPlaces: Parser<BearerPlace[]> = (value) => {
  const places = listOf(bearerPlace)(value.replace(/\s*([=@])\s*/g, '$1'));
  for (const [index, place] of places.entries()) {
    const earlier = places.slice(0, index);
    if (earlier.some(({ id }) => id === place.id))
      throw new Error(`expected bearer ${quote(place.id)} only once`);
    const near = earlier.find((other) => overlap(place, other));
    if (near)
      throw new Error(
        `expected bearers ${quote(near.id)} and ${quote(place.id)} to have different addresses, or ports over ${PORT_SPAN} apart`,
      );
  }
  return places;
};
