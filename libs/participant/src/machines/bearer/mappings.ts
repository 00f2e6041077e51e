import type { MapMessage, Subchannel } from '#wire';
import { earliest } from '../deadline.js';

/** Milliseconds. None is a timer of the standard. */
export interface BearerTimers {
  /** How far the bearer can be behind unicast. */
  maxDelay: number;
  /** How long a subchannel is still read after Unmap, or after a radio has left the bearer. */
  linger: number;
  /** A mapping ends if no Map has repeated it for this long. */
  mapLifetime: number;
}

export const BEARER_TIMERS: Readonly<BearerTimers> = { maxDelay: 2000, linger: 3000, mapLifetime: 5000 };

/** A Map, for as long as it counts. */
export interface Mapping extends Omit<MapMessage, 'type'> {
  /** The conversation is back on unicast, and the subchannel is read only for the end of what it carried. */
  unmapped: boolean;
  until: number;
}

/** The client's table from group to subchannel (10.3), for one general purpose subchannel. */
export interface Mappings {
  timers: BearerTimers;
  groups: readonly Mapping[];
}

export type MappingsInput =
  { kind: 'map'; message: MapMessage } | { kind: 'unmap'; groupId: string } | { kind: 'tick' };

/** `repeated` changes nothing, but shows that the subchannel is still the group's. */
export interface MappingChange {
  kind: 'mapped' | 'repeated' | 'unmapped' | 'forgotten';
  mapping: Mapping;
}

/** Without an MSCCK anyone on the network can send a Map. */
const MAX_GROUPS = 1024;

export const portsOf = ({ mediaPort, floorPort = mediaPort }: Subchannel): number[] => [
  ...new Set([mediaPort, floorPort]),
];

export function carries(subchannel: Subchannel, address: string, port: number): boolean {
  return subchannel.address === address && (subchannel.mediaPort === port || subchannel.floorPort === port);
}

export function stepMappings(
  machine: Mappings,
  input: MappingsInput,
  now: number,
): { machine: Mappings; effects: MappingChange[] } {
  const effects: MappingChange[] = [];
  let { groups } = machine;
  const forget = (isOver: (mapping: Mapping) => boolean) => {
    for (const mapping of groups.filter(isOver)) effects.push({ kind: 'forgotten', mapping });
    groups = groups.filter((mapping) => !isOver(mapping));
  };
  forget(({ until }) => until <= now);

  // 10.3.2
  if (input.kind === 'map') {
    const { groupId, tmgi, subchannel, ssrc } = input.message;
    const next = {
      groupId,
      tmgi,
      subchannel,
      ssrc,
      unmapped: false,
      until: now + machine.timers.mapLifetime,
    };
    forget((other) => (other.groupId === groupId ? !sameSubchannel(other, next) : overlap(other, next)));
    const known = groups.find((mapping) => mapping.groupId === groupId);
    if (known ?? groups.length < MAX_GROUPS) {
      groups = [...groups.filter((mapping) => mapping !== known), next];
      effects.push({ kind: known?.ssrc === ssrc && !known.unmapped ? 'repeated' : 'mapped', mapping: next });
    }
  }
  // 10.3.4
  if (input.kind === 'unmap') {
    groups = groups.map((mapping) => {
      if (mapping.groupId !== input.groupId || mapping.unmapped) return mapping;
      const next = { ...mapping, unmapped: true, until: now + machine.timers.linger };
      effects.push({ kind: 'unmapped', mapping: next });
      return next;
    });
  }
  return { machine: { ...machine, groups }, effects };
}

export function mappingsDeadline({ groups }: Mappings): number | undefined {
  return earliest(groups.map(({ groupId, until }) => [groupId, until]))?.at;
}

function sameSubchannel({ tmgi, subchannel: a }: Mapping, { subchannel: b, ...other }: Mapping): boolean {
  return (
    tmgi === other.tmgi &&
    a.address === b.address &&
    a.mediaPort === b.mediaPort &&
    a.floorPort === b.floorPort
  );
}

function overlap({ subchannel: a }: Mapping, { subchannel: b }: Mapping): boolean {
  return portsOf(b).some((port) => carries(a, b.address, port));
}
