import type { UpdateParticipantRequest } from '#api';
import { lowerPriority } from '#sdp';
import type { ParticipantRecord } from '#store';
import { octet, optionalId } from '../foundation/request-fields.js';
import type { CallTransaction } from '../transaction/call-transaction.js';
import { EARLY_MAX_PRIORITY, floorLimits } from './own-sdp.js';

// What a dispatcher changes during a call, with no SDP: maximum priority, receive-only state and alias.

const HIGHEST_PRIORITY = 255;

/** Undefined if the request changes none of them. */
export function rightsOf({ maxPriority, receiveOnly, functionalAlias }: UpdateParticipantRequest) {
  if ((maxPriority ?? receiveOnly ?? functionalAlias) === undefined) return undefined;
  return {
    maxPriority: maxPriority === undefined ? undefined : octet('max_priority', maxPriority),
    receiveOnly,
    functionalAlias: functionalAlias && optionalId('functional_alias', functionalAlias),
  };
}

type Rights = NonNullable<ReturnType<typeof rightsOf>>;

/** An earlier release did not store it. A negotiated priority below the cap must have been the client's own. */
function clientPriorityOf({ clientPriority, member, priorityCap }: ParticipantRecord): number | undefined {
  if (clientPriority !== undefined || member.maxPriority === undefined) return clientPriority;
  return member.maxPriority < priorityCap ? member.maxPriority : HIGHEST_PRIORITY;
}

/** The client's own limit. An answer shows one only by taking less than it was offered. */
export function priorityAfterAnswer(
  participant: ParticipantRecord,
  offered?: number,
  agreed?: number,
): number | undefined {
  if (agreed !== offered) return agreed;
  const readable = participant.member.earlyClient ? EARLY_MAX_PRIORITY : HIGHEST_PRIORITY;
  return clientPriorityOf(participant) ?? (offered === undefined ? undefined : readable);
}

/** The priority becomes what the client's last SDP would get now (14.3.3). The floor follows at once. */
export function applyRights(
  tx: CallTransaction,
  current: ParticipantRecord,
  rights: Rights,
): ParticipantRecord {
  const before = current.member;
  const clientPriority = clientPriorityOf(current);
  const functionalAlias = rights.functionalAlias ?? before.functionalAlias;
  const changed = {
    ...current,
    clientPriority,
    priorityCap: rights.maxPriority ?? current.priorityCap,
    member: {
      ...before,
      receiveOnly: (rights.receiveOnly ?? before.receiveOnly) ? true : undefined,
      functionalAlias: functionalAlias === '' ? undefined : functionalAlias,
    },
  };
  const limit = floorLimits(tx.requireOpenCall().floor.rules, changed).maxPriority;
  const member = { ...changed.member, maxPriority: lowerPriority(clientPriority, limit) };
  const aliasChanged = member.functionalAlias !== before.functionalAlias;
  if (current.phase === 'live')
    tx.step({ kind: 'reconfigure', member, maxPriority: rights.maxPriority, aliasChanged });
  return { ...changed, member };
}
