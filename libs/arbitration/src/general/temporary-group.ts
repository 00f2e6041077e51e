import { DenyCause, RevokeCause } from '#wire';
import type { Member } from '../state/call.js';
import { reportedRequest } from '../towards-participant/claim.js';
import { enterDualFloorTaken } from '../dual-floor/dual.js';
import { isAlone, sameClient } from '../state/floor.js';
import type { Client, ConstituentTalker, Floor, FloorRequest } from '../state/floor.js';
import { enterFloorIdle, enterFloorTaken, grantEarly } from './general.js';
import type { ReportedTalker } from '../input.js';
import { floorRevoke } from '../messages/messages.js';
import { moreUrgent, rankOf } from '../policy/priority.js';
import { contenders, deny, replaceQueued, sendPosition } from './queue.js';
import { mayTalk } from '../towards-participant/request.js';
import { requesterOf } from '../state/requester.js';
import type { Turn } from '../state/turn.js';

// 'G: Floor Initialising' (6.3.4.8).

/** Of each type. Only the best can win, so beyond this the lowest is revoked without waiting. */
const MAX_REPORTED = 32;

const byRank = (a: FloorRequest, b: FloorRequest) => rankOf(b) - rankOf(a);

function revokeLoser(turn: Turn, request: FloorRequest): void {
  turn.reply(request, floorRevoke(turn.floor, RevokeCause.preempted));
  turn.emit({ type: 'revoked', ...requesterOf(request), cause: RevokeCause.preempted });
}

function bestFirst(reported: readonly ConstituentTalker[], overriding: boolean): FloorRequest[] {
  return reported
    .filter((talker) => talker.overriding === overriding)
    .map(({ request }) => request)
    .sort(byRank);
}

/** 6.3.4.8.3 */
export function receiveConstituentTalker(turn: Turn, member: Member, talker: ReportedTalker): void {
  const { floor } = turn;
  if (floor.general.state !== 'initialising') return;
  const request = reportedRequest(floor, member, talker);
  if (!mayTalk(floor, member)) {
    revokeLoser(turn, request);
    return;
  }
  const overriding = talker.overriding && floor.rules.mode === 'dual-floor';
  const reported = floor.general.reported.filter((other) => !sameClient(other.request, request));
  reported.push({ request, overriding });
  floor.general = { state: 'initialising', reported };
  const loser = bestFirst(reported, overriding)[MAX_REPORTED];
  revokeReported(turn, (client) => client === loser);
}

export function revokeReported(turn: Turn, matches: (client: Client) => boolean): void {
  const { floor } = turn;
  if (floor.general.state !== 'initialising') return;
  for (const { request } of floor.general.reported) if (matches(request)) revokeLoser(turn, request);
  forgetReported(floor, matches);
}

export function forgetReported(floor: Floor, matches: (client: Client) => boolean): void {
  if (floor.general.state !== 'initialising') return;
  const reported = floor.general.reported.filter(({ request }) => !matches(request));
  floor.general = { state: 'initialising', reported };
}

/** Nobody keeps a place while a more urgent talker loses, whichever floor that one had and whatever the allowed list. */
function yieldedToUrgency(winners: FloorRequest[], everyone: FloorRequest[]): FloorRequest[] {
  const places = [...winners];
  for (const loser of everyone.filter((one) => !winners.includes(one)).sort(byRank)) {
    const lowest = places.toSorted(byRank).at(-1);
    if (lowest && moreUrgent(loser.urgency, lowest.urgency)) places[places.indexOf(lowest)] = loser;
  }
  return places;
}

/** 6.3.4.8.4 */
export function startFloor(turn: Turn): void {
  const { floor, now } = turn;
  if (floor.general.state !== 'initialising') return;
  const { reported } = floor.general;
  const caller = floor.queue.find((entry) => entry.awaitsAnswer);
  if (caller && isAlone(floor, caller.claim)) {
    floor.general = { state: 'idle', t4Inactivity: now + floor.rules.timers.t4Inactivity };
    grantEarly(turn, caller.claim);
    return;
  }
  if (caller) replaceQueued(floor, caller, { ...caller, awaitsAnswer: undefined });
  const rivals = reported.filter(({ request }) => !caller || !sameClient(request, caller.claim));
  const contest = [...bestFirst(rivals, false), ...(caller ? [caller.claim] : [])].sort(byRank);
  const forSecondFloor = bestFirst(rivals, true);
  const general = contest
    .filter((request, index) => index === 0 || !request.multiTalkerBarred)
    .slice(0, floor.rules.maxTalkers);
  const everyone = [...contest, ...forSecondFloor];
  const places = yieldedToUrgency([...general, ...forSecondFloor.slice(0, 1)], everyone);
  const [winners, overriding] = [places.slice(0, general.length), places[general.length]];

  for (const loser of everyone) {
    if (places.includes(loser)) continue;
    if (loser !== caller?.claim) revokeLoser(turn, loser);
    else if (loser.queueing) sendPosition(turn, loser);
    else if (caller.origin === 'join') deny(turn, loser, DenyCause.anotherHasPermission);
  }
  for (const winner of winners) enterFloorTaken(turn, winner);
  if (overriding) (winners.length > 0 ? enterDualFloorTaken : enterFloorTaken)(turn, overriding);
  if (floor.talkers.length > 0) return;
  if (contenders(floor).length === 0) enterFloorIdle(turn);
  // The head of the queue is granted in this same step.
  else floor.general = { state: 'taken' };
}
