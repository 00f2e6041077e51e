import {
  DenyCause,
  denyCauseText,
  type FloorMessage,
  Indicator,
  QueuePosition,
  RevokeCause,
  revokeCauseText,
} from '#wire';
import { nameOf } from './cast.js';

const DENIALS: Partial<Record<number, string>> = {
  [DenyCause.anotherHasPermission]: 'someone else has the floor',
};

const REVOCATIONS: Partial<Record<number, string>> = {
  [RevokeCause.tooLong]: 'the time is up',
  [RevokeCause.preempted]: 'someone else takes over',
  [RevokeCause.revokedByAnother]: 'an operator cut in',
};

export const whyDenied = (cause: number = DenyCause.other) => DENIALS[cause] ?? denyCauseText(cause);
export const whyRevoked = (cause: number = RevokeCause.preempted) =>
  REVOCATIONS[cause] ?? revokeCauseText(cause);

const names = new Intl.ListFormat('en');
const isDual = ({ indicator = 0 }: FloorMessage) => (indicator & Indicator.dualFloor) !== 0;

function taken(message: FloorMessage): string {
  const talkers = (message.grantedUsers ?? [message.grantedParty]).map(nameOf);
  if (isDual(message)) return `${names.format(talkers)} has a second floor, over the talker.`;
  return `${names.format(talkers)} ${talkers.length > 1 ? 'have' : 'has'} the floor: listen.`;
}

/** What a message says, as its sender would put it. */
export function meaningOf(message: FloorMessage): string {
  switch (message.type) {
    case 'request':
      return message.priority === undefined
        ? 'May I talk?'
        : `May I talk? My priority is ${message.priority}.`;
    case 'granted':
      return message.duration ? `Go ahead, for up to ${message.duration} seconds.` : 'Go ahead.';
    case 'taken':
      return taken(message);
    case 'deny':
      return `No: ${whyDenied(message.rejectCause?.cause)}.`;
    case 'release':
      return 'I no longer want the floor.';
    case 'idle':
      return isDual(message) ? 'The second floor has ended.' : 'Nobody is talking. Anyone may ask.';
    case 'revoke':
      return `Stop talking: ${whyRevoked(message.rejectCause?.cause)}.`;
    case 'queuePositionInfo': {
      const position = message.queueInfo?.position ?? QueuePosition.notQueued;
      if (position === QueuePosition.notQueued) return 'You are not in the queue.';
      return `Wait: you are number ${position} in the queue.`;
    }
    case 'releaseMultiTalker':
      return `${nameOf(message.userId)} has stopped talking.`;
    case 'queuedFloorRequests':
      return 'Your queued request was cancelled.';
    case 'ack':
      return 'Your message arrived.';
    case 'queuePositionRequest':
      return 'Where am I in the queue?';
    case 'revokeRequest':
      return 'Please stop that talker.';
    case 'mediaFlowControl':
      return message.mediaFlow ? 'Send me voice again.' : 'Stop sending me voice.';
  }
}
