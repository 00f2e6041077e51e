import type { FloorView, Gate, GateEntry } from '../effect.js';
import { allTalkers } from './floor.js';
import type { Claim, Floor, Talker } from './floor.js';
import { requesterOf } from './requester.js';
import type { Urgency } from './call.js';
import { revokeCauseOf } from '../general/talker.js';
import { higherUrgency } from '../policy/priority.js';

function gateEntryOf(floor: Floor, talker: Talker): GateEntry {
  const { until } = talker.permission;
  return {
    participantId: talker.claim.participantId,
    audioSsrc: talker.claim.audioSsrc,
    ...(talker.claim.constituentGroup && { clientSsrc: talker.claim.ssrc }),
    ...(until !== undefined && { until }),
    ...(floor.overriding && { stream: talker === floor.overriding ? 'overriding' : 'overridden' }),
  };
}

export function gateOf(floor: Floor): Gate {
  return {
    talkers: allTalkers(floor).map((talker) => gateEntryOf(floor, talker)),
    holdEarlyMedia: floor.holdEarlyMedia === true,
  };
}

function stateOf({ general, talkers }: Floor): FloorView['state'] {
  if (general.state !== 'taken') return general.state;
  if (talkers.some((talker) => revokeCauseOf(talker) !== undefined)) return 'pending-revoke';
  return talkers.every(({ permission }) => permission.state === 'pending-release')
    ? 'pending-release'
    : 'taken';
}

function summaryOf(claim: Claim): FloorView['queue'][number] {
  const { reference, priority } = claim;
  return { ...requesterOf(claim), ...(reference !== undefined && { reference }), priority };
}

export function viewOf(floor: Floor): FloorView {
  return {
    state: stateOf(floor),
    talkers: allTalkers(floor).map((talker) => ({
      audioSsrc: talker.claim.audioSsrc,
      grantedAt: talker.grantedAt,
      overriding: talker === floor.overriding,
      ...summaryOf(talker.claim),
    })),
    queue: floor.queue.map(({ claim }) => summaryOf(claim)),
  };
}

/** The highest of the call's own urgency and those of its talkers and queued requests. */
export function highestUrgency(floor: Floor): Urgency {
  const claims = [...allTalkers(floor), ...floor.queue];
  return claims.reduce((highest, { claim }) => higherUrgency(highest, claim.urgency), floor.urgency);
}

export function participantCount(floor: Floor): number {
  return floor.participants;
}

/** The audio SSRC that the participant's grant has, or that its waiting request will get: `mc_ssrc`. */
export function reservedAudioSsrc(floor: Floor, participantId: string): number | undefined {
  return [...allTalkers(floor), ...floor.queue].find(
    ({ claim }) => claim.participantId === participantId && claim.reference === undefined,
  )?.claim.audioSsrc;
}
