import { DenyCause, RevokeCause } from '#wire';
import { revokeTalkers } from '../general/dispatcher.js';
import { deny, enqueue } from '../general/queue.js';
import { revokeReported } from '../general/temporary-group.js';
import { fanOutChangedTalker } from '../messages/notices.js';
import { higherUrgency, lowerUrgency, moreUrgent } from '../policy/priority.js';
import type { Reconfiguration } from '../input.js';
import type { Member } from '../state/call.js';
import { allTalkers, findQueued, findTalker } from '../state/floor.js';
import type { Claim, Client } from '../state/floor.js';
import type { Turn } from '../state/turn.js';
import { implicitRequest } from './claim.js';
import { acceptsImplicitRequest } from './membership.js';
import { confirmGrant, receiveRequest } from './request.js';

// What signalling changes about a participant that is in the call.

/** A re-INVITE or an update. With an upgrade it may carry a request (6.3.5.3.9, 6.3.5.4.8). */
export function update(turn: Turn, member: Member, offeredRequest: boolean): void {
  const { floor } = turn;
  const self = { participantId: member.id };
  const talker = findTalker(floor, self);
  const own = (talker ?? findQueued(floor, self))?.claim;
  amendClaims(turn, member, (claim) => renegotiated(claim, member));
  if (offeredRequest && acceptsImplicitRequest(floor, member, 'update')) {
    const request = implicitRequest(floor, member, member.urgency);
    receiveRequest(turn, member, { ...request, ssrc: own?.ssrc ?? request.ssrc }, 'upgrade');
  } else if (own && moreUrgent(member.urgency, own.authorised)) {
    // What the participant already holds or waits for becomes as urgent as it is.
    const raised = { ...renegotiated(own, member), urgency: member.urgency };
    if (!talker) receiveRequest(turn, member, raised);
    else if (talker.permission.state === 'permitted') confirmGrant(turn, member, talker, raised);
  }
}

/** A constituent group's clients rise with it only as far as each has indicated. */
function renegotiated(claim: Claim, member: Member): Claim {
  const { urgency, authorised, indicated = 'normal' } = claim;
  const lowered = moreUrgent(authorised, member.urgency);
  return {
    ...claim,
    urgency: lowered
      ? lowerUrgency(urgency, member.urgency)
      : higherUrgency(urgency, lowerUrgency(indicated, member.urgency)),
    indicated: lowered ? undefined : claim.indicated,
    authorised: member.urgency,
    queueing: claim.queueing && member.queueing,
  };
}

/** A change of the participant's rights or alias holds at once for what it has been granted, or waits for. */
export function reconfigure(
  turn: Turn,
  { member, maxPriority = Infinity, aliasChanged }: Reconfiguration,
): void {
  const { floor } = turn;
  const isOwn = ({ participantId }: Client) => participantId === member.id;
  // A constituent group's clients bring their own aliases.
  const renamed = aliasChanged && !member.constituentGroup && !member.privacy;
  amendClaims(turn, member, (claim) => ({
    ...claim,
    priority: Math.min(claim.priority, maxPriority),
    ...(renamed && { functionalAlias: member.functionalAlias }),
  }));
  if (member.receiveOnly) {
    for (const { claim } of floor.queue) if (isOwn(claim)) deny(turn, claim, DenyCause.receiveOnly);
    revokeReported(turn, isOwn);
    revokeTalkers(turn, isOwn, RevokeCause.noPermission);
  }
  // Before the queue is weighed, since its urgency may have risen as its priority fell.
  update(turn, member, false);
  if (renamed)
    for (const talker of allTalkers(floor)) if (isOwn(talker.claim)) fanOutChangedTalker(turn, talker);
}

/** A queued request whose rank changes is placed again. */
function amendClaims(turn: Turn, { id }: Member, amend: (claim: Claim) => Claim): void {
  const { floor } = turn;
  for (const talker of allTalkers(floor))
    if (talker.claim.participantId === id) talker.claim = amend(talker.claim);
  for (const { claim, origin, awaitsAnswer } of floor.queue) {
    if (claim.participantId === id) enqueue(turn, amend(claim), { origin, awaitsAnswer });
  }
}
