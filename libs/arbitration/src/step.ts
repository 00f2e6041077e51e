import { DenyCause, RevokeCause } from '#wire';
import { explicitRequest } from './towards-participant/claim.js';
import { cancelQueued, revokeTalkers } from './general/dispatcher.js';
import type { Effect } from './effect.js';
import { allTalkers, copyFloor, hasEnded } from './state/floor.js';
import type { Claim, Floor, Random } from './state/floor.js';
import { endCall } from './general/general.js';
import { renumberIdleCopies } from './general/idle-copies.js';
import { receiveSilence } from './general/silence.js';
import type { Input } from './input.js';
import { join, leave } from './towards-participant/membership.js';
import { floorTaken } from './messages/messages.js';
import { fanOutChangedTalker, fanOutDualNotice, fanOutIdle, fanOutTaken } from './messages/notices.js';
import { observerIn, serveObserver } from './towards-participant/observer.js';
import { receiveMessage } from './towards-participant/participant.js';
import { dropPastPeriods } from './towards-participant/periods.js';
import { weighQueue } from './general/weigh-queue.js';
import { answerQueued, deny, sendChangedPositions, setReach } from './general/queue.js';
import { receiveDroppedMedia } from './towards-participant/stray-media.js';
import { receiveMedia, sendPermission } from './general/talker.js';
import { receiveConstituentTalker, startFloor } from './general/temporary-group.js';
import { reconfigure, update } from './towards-participant/updates.js';
import { fireOverdue } from './timers.js';
import { Turn } from './state/turn.js';

/** Fires what is overdue and applies one input. `floor` is left as it was. */
export function step(
  floor: Floor,
  input: Input,
  now: number,
  random: Random,
): { floor: Floor; effects: Effect[] } {
  const turn = new Turn(copyFloor(floor), now, random);
  // These two tell of the time before now, and may postpone a deadline that seems overdue.
  const aboutThePast = input.kind === 'media' || input.kind === 'silence';
  if (!aboutThePast) fireOverdue(turn);
  const observer = observerIn(input);
  if (observer) serveObserver(turn, observer, input);
  else if (hasEnded(turn.floor)) applyAfterEnd(turn, input);
  else apply(turn, input);
  if (aboutThePast) fireOverdue(turn);
  weighQueue(turn);
  sendChangedPositions(turn);
  dropPastPeriods(turn);
  if (turn.floor.sequence !== floor.sequence) renumberIdleCopies(turn);
  return { floor: turn.floor, effects: turn.effects };
}

function apply(turn: Turn, input: Input): void {
  const { floor } = turn;
  switch (input.kind) {
    case 'join':
      join(turn, input.member, input.implicitRequest);
      return;
    case 'update':
      update(turn, input.member, input.implicitRequest);
      return;
    case 'reconfigure':
      reconfigure(turn, input);
      return;
    case 'leave':
      leave(turn, input.member);
      return;
    case 'message':
      setReach(floor, [input.member.id], true);
      receiveMessage(turn, input.member, input.message);
      return;
    case 'media':
      receiveReport(turn, input);
      return;
    case 'silence': {
      const talker = talkerOf(floor, input.member.id, input.audioSsrc);
      if (talker) receiveSilence(turn, talker, input.duration);
      return;
    }
    case 'revoke': {
      const isNamed = ({ participantId }: Claim) => (input.participantId ?? participantId) === participantId;
      revokeTalkers(turn, isNamed, RevokeCause.revokedByAnother, 'operator');
      return;
    }
    case 'cancel-queued': {
      const named = new Set(input.participantIds);
      cancelQueued(turn, ({ participantId }) => named.size === 0 || named.has(participantId));
      return;
    }
    case 'reach':
      setReach(floor, input.participantIds, input.reachable);
      return;
    case 'set-urgency':
      floor.urgency = input.urgency;
      return;
    case 'constituent-talker':
      receiveConstituentTalker(turn, input.member, input.talker);
      return;
    case 'start-floor':
      startFloor(turn);
      return;
    case 'release':
      endCall(turn, 'releasing');
      return;
    case 'regroup':
      endCall(turn, 'regrouped');
      return;
    case 'announce':
      announce(turn);
      return;
    case 'tick':
      return;
  }
}

/** 'Releasing' (6.3.4.7) only counts participants. A regrouped call also denies requests (6.3.5.3.4). */
function applyAfterEnd(turn: Turn, input: Input): void {
  const { floor } = turn;
  if (input.kind === 'join') floor.participants += 1;
  else if (input.kind === 'leave') floor.participants -= 1;
  else if (input.kind === 'release') floor.general = { state: 'releasing' };
  else if (
    floor.general.state === 'regrouped' &&
    input.kind === 'message' &&
    input.message.type === 'request'
  ) {
    deny(turn, explicitRequest(floor, input.member, input.message), DenyCause.regrouped);
  }
}

const talkerOf = (floor: Floor, participantId: string, audioSsrc: number) =>
  allTalkers(floor).find(
    ({ claim }) => claim.audioSsrc === audioSsrc && claim.participantId === participantId,
  );

function receiveReport(turn: Turn, report: Extract<Input, { kind: 'media' }>): void {
  const { member, firstAt, lastAt, audioSsrc } = report;
  if (audioSsrc === undefined) {
    receiveDroppedMedia(turn, member, lastAt);
    return;
  }
  const talker = talkerOf(turn.floor, member.id, audioSsrc);
  if (!talker) return;
  receiveMedia(turn, talker, firstAt, lastAt);
  const { voiceSsrc } = report;
  if (voiceSsrc === talker.claim.voiceSsrc) return;
  talker.claim = { ...talker.claim, voiceSsrc };
  fanOutChangedTalker(turn, talker);
}

function announce(turn: Turn): void {
  const { floor } = turn;
  for (const talker of allTalkers(floor)) sendPermission(turn, talker);
  if (floor.general.state === 'idle') fanOutIdle(turn);
  fanOutTaken(
    turn,
    floor.talkers.map(({ claim }) => claim),
  );
  if (floor.overriding) fanOutDualNotice(turn, floorTaken(floor, floor.overriding), floor.overriding.claim);
  for (const { claim, awaitsAnswer } of floor.queue) if (!awaitsAnswer) answerQueued(turn, claim);
}
