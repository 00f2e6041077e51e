import type { BearerTimers, ConversationState } from './conversation.js';

// The copies of Map and Unmap Group To Bearer. They change no state, so a relay sends them by itself.

type Phase = Exclude<ConversationState['name'], 'lingering'>;
type RepeatTimers = Omit<BearerTimers, 't15Conversation'>;

/** The first copy leaves as a phase begins. This is the wait for the next, if there is one (10.2.3.7 to 10.2.3.9). */
export function waitAfterCopies(timers: RepeatTimers, phase: Phase, sent: number): number | undefined {
  if (phase === 'mapped') return timers.t16Map;
  return sent <= timers.c17Unmap ? timers.t17Unmap : undefined;
}

/**
 * Whether one Unmap leaves as a conversation ends: at the call's release (10.2.3.11), or because the end has
 * overtaken the last copy.
 */
export function endsWithUnmap(
  timers: RepeatTimers,
  phase: Phase,
  sent: number,
  callReleased: boolean,
): boolean {
  return phase === 'mapped' ? callReleased : waitAfterCopies(timers, phase, sent) !== undefined;
}
