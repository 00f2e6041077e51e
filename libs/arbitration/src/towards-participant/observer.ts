import { DenyCause } from '#wire';
import type { Input } from '../input.js';
import { floorDeny } from '../messages/messages.js';
import { sendFloorState } from '../messages/notices.js';
import type { Member } from '../state/call.js';
import { hasEnded } from '../state/floor.js';
import type { Turn } from '../state/turn.js';
import { clientOf, explicitRequest } from './claim.js';

export const observerIn = (input: Input): Member | undefined =>
  'member' in input && 'observer' in input.member && input.member.observer ? input.member : undefined;

/** An observer is told what a listener is told. Nothing that it does touches the floor or makes an event. */
export function serveObserver(turn: Turn, member: Member, input: Input): void {
  const { floor } = turn;
  if (hasEnded(floor)) return;
  if (input.kind === 'join') sendFloorState(turn, member, clientOf(member));
  if (input.kind === 'message' && input.message.type === 'request') {
    const request = explicitRequest(floor, member, input.message);
    turn.reply(request, floorDeny(floor, request, DenyCause.receiveOnly));
  }
}
