// The machine for one call on one MBMS bearer (10.2). A worker runs it, and a relay sends the copies of `repeats.ts`.

/** 11.1.4, 11.2.4. Times are milliseconds. */
export interface BearerTimers {
  t15Conversation: number;
  t16Map: number;
  t17Unmap: number;
  c17Unmap: number;
}

export const DEFAULT_BEARER_TIMERS: Readonly<BearerTimers> = {
  t15Conversation: 30_000,
  t16Map: 500,
  t17Unmap: 200,
  c17Unmap: 3,
};

/**
 * A relay that has had no worker for so long unmaps its conversations, and then leaves their subchannels. In between,
 * the call's other relays do the same, so no speech is lost.
 */
export const WITHOUT_WORKER = { unmap: 4000, leave: 5000 } as const;
/** Before another call may have a subchannel. Every relay has left it by then. */
export const SUBCHANNEL_REST = WITHOUT_WORKER.leave + 1500;

/** Voice stays on the subchannel after its last listener has gone, until that one's own relay has surely heard of it. */
const LINGER = 2000;

/** 'M: A conversation is active', until `until`. Undefined stands for 'Start-stop'. */
export interface ConversationState {
  /** After 'mapped', everyone is on unicast and no traffic can prolong it. While it is 'lingering', no Unmap is sent. */
  name: 'mapped' | 'unmapping' | 'lingering';
  until: number;
}

export type ConversationInput =
  /** Somebody talks, and a subchannel has been allotted. */
  | { kind: 'allotted' }
  /** A floor message or voice, of which the last was at `lastAt`. */
  | { kind: 'traffic'; lastAt: number }
  | { kind: 'all-on-unicast' }
  | { kind: 'move-to-unicast' }
  | { kind: 'tick'; listeners: number };

export type UnmapReason = 'silence' | 'no-listeners' | 'moved';

export interface ConversationOutcome {
  state: ConversationState | undefined;
  /** Why the conversation has left the bearer, in the step in which it does. */
  unmapped?: UnmapReason;
}

export function stepConversation(
  timers: BearerTimers,
  state: ConversationState | undefined,
  input: ConversationInput,
  now: number,
): ConversationOutcome {
  if (!state)
    return {
      state: input.kind === 'allotted' ? { name: 'mapped', until: now + timers.t15Conversation } : state,
    };
  // 10.2.3.9
  if (state.name !== 'mapped')
    return { state: input.kind === 'tick' && now >= state.until ? undefined : state };

  const unmapping = { name: 'unmapping', until: now + timers.c17Unmap * timers.t17Unmap } as const;
  switch (input.kind) {
    case 'allotted':
      return { state };
    case 'traffic':
      return {
        state: { name: 'mapped', until: Math.max(state.until, input.lastAt + timers.t15Conversation) },
      };
    // 10.2.3.10
    case 'all-on-unicast':
      return { state: { name: 'lingering', until: now + LINGER }, unmapped: 'no-listeners' };
    // 10.2.3.12
    case 'move-to-unicast':
      return { state: unmapping, unmapped: 'moved' };
    // 10.2.3.6
    case 'tick':
      if (now < state.until) return { state };
      return { state: input.listeners > 0 ? unmapping : undefined, unmapped: 'silence' };
  }
}
