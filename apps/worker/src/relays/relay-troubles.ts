// What the registry says of whose participants must move, and of where they can go.
import type { CallRecord, LegPlace, MoveReason, RelayRecord } from '#store';
import type { RelayDirectory } from './relay-directory.js';

/** Longer than a standby takes to take over. Such a relay is not yet lost, but nothing should be staked on it. */
const SILENT_AFTER = 1500;

/** Why a relay's participants must move. */
export interface Outage {
  reason: MoveReason;
  /** Tells it from the relay's other outages, and is the same on every worker. */
  id: number;
}

export const isSilent = (directory: RelayDirectory, relay: RelayRecord): boolean =>
  directory.silenceOf(relay) > SILENT_AFTER || directory.stateOf(relay) === 'lost';

export function relaysWithRoom(directory: RelayDirectory): RelayRecord[] {
  return directory
    .all()
    .filter((relay) => directory.stateOf(relay) === 'ready' && !isSilent(directory, relay))
    .filter(({ legs, capacity }) => legs < capacity);
}

/** The relays from which this one is cut. Both ends must be there to say so: a relay that has died is no cut. */
export function cutsOf(directory: RelayDirectory, relay: RelayRecord) {
  const agrees = (peer?: RelayRecord) =>
    peer && !isSilent(directory, peer) && peer.unheard?.some(({ relayId }) => relayId === relay.id);
  if (isSilent(directory, relay)) return [];
  return relay.unheard?.filter(({ relayId }) => agrees(directory.get(relayId))) ?? [];
}

const cutFrom = (directory: RelayDirectory, relay: RelayRecord, others: RelayRecord[]) =>
  cutsOf(directory, relay).find(({ relayId }) => others.some(({ id }) => id === relayId));

/** Those of a call's relays that keep their participants: the fullest, and whichever reach all before them. */
function relaysThatStay(directory: RelayDirectory, { relays }: CallRecord): RelayRecord[] {
  const staying: RelayRecord[] = [];
  for (const { id } of relays.toSorted((a, b) => b.legs - a.legs || (a.id < b.id ? -1 : 1))) {
    const relay = directory.get(id);
    if (relay && directory.stateOf(relay) === 'ready' && !cutFrom(directory, relay, staying))
      staying.push(relay);
  }
  return staying;
}

export function outageOf(
  directory: RelayDirectory,
  call: CallRecord,
  relay: RelayRecord,
): Outage | undefined {
  const state = directory.stateOf(relay);
  if (state !== 'ready')
    return { reason: state === 'lost' ? 'relay-lost' : 'draining', id: relay.drainingSince ?? relay.seenAt };
  // A forwarded call uses no trunk.
  const cut = call.forwarded ? undefined : cutFrom(directory, relay, relaysThatStay(directory, call));
  return cut && { reason: 'trunk-cut', id: cut.spell };
}

export function reasonToMove(
  directory: RelayDirectory,
  call: CallRecord,
  place: LegPlace,
): MoveReason | undefined {
  const relay = directory.get(place.relayId);
  if (!relay) return 'relay-lost';
  if (place.stranded || place.undone || !relay.addresses.includes(place.address)) return 'leg-lost';
  return outageOf(directory, call, relay)?.reason ?? (place.leftBehind && 'partner-moved');
}

/** Where one who is cut off from the rest of a call would hear them. The call's own relays come first. */
export function relaysInTouch(directory: RelayDirectory, call: CallRecord): string[] {
  const staying = relaysThatStay(directory, call);
  const others = relaysWithRoom(directory).filter((relay) => !cutFrom(directory, relay, staying));
  return [...new Set([...staying, ...others].map(({ id }) => id))];
}
