import { type ConversationInput, stepConversation } from '#participating';
import type { CallBearer, CallEvent, CallRecord, Conversation, ParticipantRecord } from '#store';

// The call's table of the bearers that its participants can receive, each with its conversation (10.2).

export const bearerOf = ({ bearers }: CallRecord, id: string | undefined): CallBearer | undefined =>
  bearers?.find((bearer) => bearer.id === id);

export const conversationOf = (call: CallRecord | undefined, bearerId: string): Conversation | undefined =>
  call && bearerOf(call, bearerId)?.conversation;

/** A report of listening holds for one conversation, so the end of that needs no visit to the roster. */
export function listensTo({ conversation }: CallBearer, { bearer }: ParticipantRecord): boolean {
  return conversation?.state.name === 'mapped' && conversation.id === bearer?.conversationId;
}

/** Returns the events that follow. */
export function stepBearer(bearer: CallBearer, input: ConversationInput, now: number): CallEvent[] {
  const { conversation } = bearer;
  if (!conversation) return [];
  const { state, unmapped } = stepConversation(conversation.terms.timers, conversation.state, input, now);
  bearer.conversation = state && { ...conversation, state, listening: unmapped ? 0 : conversation.listening };
  return unmapped ? [{ type: 'bearer-unmapped', bearerId: bearer.id, reason: unmapped }] : [];
}

/** Another call may have the subchannel by now, so nothing more is sent on it. */
export function loseConversation(bearer: CallBearer): CallEvent[] {
  const mapped = bearer.conversation?.state.name === 'mapped';
  bearer.conversation = undefined;
  return mapped ? [{ type: 'bearer-unmapped', bearerId: bearer.id, reason: 'lost' }] : [];
}

export function dropUnusedBearers(call: CallRecord): void {
  const left = call.bearers?.filter(({ reachable, conversation }) => reachable > 0 || conversation);
  call.bearers = left?.length ? left : undefined;
}

/** Counts a participant out and in again. Returns the events of a conversation that this has ended. */
export function recountBearers(
  call: CallRecord,
  previous: ParticipantRecord | undefined,
  next: ParticipantRecord | undefined,
  now: number,
): CallEvent[] {
  if (!call.bearers) return [];
  const events = call.bearers.flatMap((bearer) => {
    const reaches = (one?: ParticipantRecord): one is ParticipantRecord =>
      one?.phase === 'live' && one.bearer?.id === bearer.id;
    const listens = (one?: ParticipantRecord) => reaches(one) && listensTo(bearer, one);
    if (!reaches(previous) && !reaches(next)) return [];
    const joined = Number(listens(next)) - Number(listens(previous));
    bearer.reachable += Number(reaches(next)) - Number(reaches(previous));
    if (bearer.conversation) bearer.conversation.listening += joined;
    if (reaches(next) && (next.keys ?? next.loan?.protected)) bearer.protected = true;
    const deserted = bearer.reachable === 0 || (joined < 0 && bearer.conversation?.listening === 0);
    if (deserted) return stepBearer(bearer, { kind: 'all-on-unicast' }, now);
    const exposed = bearer.protected && !bearer.conversation?.terms.musik;
    return exposed ? stepBearer(bearer, { kind: 'move-to-unicast' }, now) : [];
  });
  dropUnusedBearers(call);
  return events;
}

export function bearerDeadline({ bearers = [] }: CallRecord): number {
  return Math.min(...bearers.map(({ conversation }) => conversation?.state.until ?? Infinity));
}
