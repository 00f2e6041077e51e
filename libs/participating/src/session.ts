import { type ConnectMessage, type DisconnectMessage, ReasonCause, ReasonCode, SessionType } from '#wire';

// The participating function's machine for one pre-established session (9.3.2).

/** 11.1.4, 11.2.4. Times are milliseconds, and a counter includes the first copy. */
export interface SessionTimers {
  t55Connect: number;
  t56Disconnect: number;
  c55Connect: number;
  c56Disconnect: number;
}

export const DEFAULT_SESSION_TIMERS: Readonly<SessionTimers> = {
  t55Connect: 2000,
  t56Disconnect: 2000,
  c55Connect: 3,
  c56Disconnect: 3,
};

export interface SessionRules {
  /** The session's own, for a Disconnect that follows no Connect. */
  uri: string;
  ssrc: number;
  timers: SessionTimers;
}

export type ConnectFields = Omit<ConnectMessage, 'type' | 'ssrc' | 'ackRequired'>;

/** A timer and its counter. */
interface Copies {
  nextAt: number;
  sent: number;
}

export type SessionState =
  | { name: 'not-in-use' }
  /** Without `connect`, the client's own call is still being set up. */
  | { name: 'in-use'; connect?: ConnectMessage; t55?: Copies }
  | { name: 'call-releasing'; disconnect: DisconnectMessage; t56: Copies };

export type SessionInput =
  /** The client's REFER starts or joins a call. */
  | { kind: 'reserve' }
  | { kind: 'connect'; fields: ConnectFields }
  | { kind: 'acknowledge'; reasonCode: number }
  /** The controlling function has released the call, or refused the client's own. */
  | { kind: 'call-released'; cause?: number }
  | { kind: 'client-left' }
  | { kind: 'session-released' }
  | { kind: 'tick' };

export type DisconnectReason = 'refused' | 'no-answer' | 'call-released' | 'client-left' | 'session-released';

export type SessionEffect =
  | { kind: 'send'; message: ConnectMessage | DisconnectMessage }
  /** `late` if it took more than one Connect, so that the client may have dropped the call's first messages. */
  | { kind: 'connected'; late: boolean }
  /** The call is to be released towards the controlling function. */
  | { kind: 'disconnected'; reason: DisconnectReason; reasonCode?: number }
  | { kind: 'free' };

interface Outcome {
  state: SessionState;
  effects: SessionEffect[];
}

type State<Name> = Extract<SessionState, { name: Name }>;

/** "Not accepted" has no Reason Cause. */
const CAUSES: Partial<Record<number, number>> = {
  [ReasonCode.busy]: ReasonCause.busy,
  [ReasonCode.mikeyFailed]: ReasonCause.mikeyFailed,
  [ReasonCode.integrityFailed]: ReasonCause.integrityFailed,
  [ReasonCode.decryptionFailed]: ReasonCause.decryptionFailed,
};

export function sessionDeadline(state: SessionState): number | undefined {
  if (state.name === 'not-in-use') return undefined;
  return (state.name === 'in-use' ? state.t55 : state.t56)?.nextAt;
}

/** Only a tick fires a timer, so an Acknowledge that is served late still counts. `state` is left as it was. */
export function stepSession(
  rules: SessionRules,
  state: SessionState,
  input: SessionInput,
  now: number,
): Outcome {
  const early = input.kind === 'tick' && now < (sessionDeadline(state) ?? Infinity);
  return (early ? undefined : transition(rules, state, input, now)) ?? { state, effects: [] };
}

function transition(rules: SessionRules, state: SessionState, input: SessionInput, now: number) {
  switch (state.name) {
    case 'not-in-use':
      return whileNotInUse(rules, input, now);
    case 'in-use':
      return whileInUse(rules, state, input, now);
    case 'call-releasing':
      return whileReleasing(rules, state, input, now);
  }
}

/** 9.3.2.3 */
function whileNotInUse(rules: SessionRules, input: SessionInput, now: number): Outcome | undefined {
  if (input.kind === 'reserve') return { state: { name: 'in-use' }, effects: [] };
  return input.kind === 'connect' ? firstConnect(rules, input.fields, now) : undefined;
}

/** 9.3.2.4 */
function whileInUse(
  rules: SessionRules,
  state: State<'in-use'>,
  input: SessionInput,
  now: number,
): Outcome | undefined {
  const { connect, t55 } = state;
  switch (input.kind) {
    case 'reserve':
      return undefined;
    case 'connect':
      return connect ? undefined : firstConnect(rules, input.fields, now);
    case 'acknowledge': {
      const { reasonCode } = input;
      if (!t55) return undefined;
      if (reasonCode === ReasonCode.accepted)
        return { state: { name: 'in-use', connect }, effects: [{ kind: 'connected', late: t55.sent > 1 }] };
      const refusal = { kind: 'disconnected', reason: 'refused', reasonCode } as const;
      return enterReleasing(rules, state, CAUSES[reasonCode], refusal, now);
    }
    case 'call-released':
      return enterReleasing(rules, state, input.cause, { kind: 'disconnected', reason: input.kind }, now);
    case 'client-left':
      return enterNotInUse({ kind: 'disconnected', reason: input.kind });
    case 'session-released':
      return { state: { name: 'not-in-use' }, effects: [{ kind: 'disconnected', reason: input.kind }] };
    case 'tick':
      return connect && t55 && t55.sent < rules.timers.c55Connect
        ? sendConnect(rules, connect, t55.sent, now)
        : enterNotInUse({ kind: 'disconnected', reason: 'no-answer' });
  }
}

/** 9.3.2.5 */
function whileReleasing(
  rules: SessionRules,
  { disconnect, t56 }: State<'call-releasing'>,
  { kind }: SessionInput,
  now: number,
): Outcome | undefined {
  if (kind === 'session-released') return { state: { name: 'not-in-use' }, effects: [] };
  if (kind === 'tick' && t56.sent < rules.timers.c56Disconnect)
    return sendDisconnect(rules, disconnect, t56.sent, now);
  return kind === 'tick' || kind === 'acknowledge' ? enterNotInUse() : undefined;
}

function enterNotInUse(...before: SessionEffect[]): Outcome {
  return { state: { name: 'not-in-use' }, effects: [...before, { kind: 'free' }] };
}

function enterReleasing(
  rules: SessionRules,
  { connect }: State<'in-use'>,
  reasonCause: number | undefined,
  outcome: SessionEffect,
  now: number,
): Outcome {
  const disconnect: DisconnectMessage = {
    type: 'disconnect',
    ssrc: rules.ssrc,
    ackRequired: true,
    sessionIdentity: connect?.sessionIdentity ?? { type: SessionType.none, uri: rules.uri },
    ...(reasonCause !== undefined && { reasonCause }),
  };
  const { state, effects } = sendDisconnect(rules, disconnect, 0, now);
  return { state, effects: [...effects, outcome] };
}

/** It always asks for an Acknowledge. A client in its own call would otherwise stay silent, and T55 would end the call. */
function firstConnect(rules: SessionRules, fields: ConnectFields, now: number): Outcome {
  return sendConnect(rules, { type: 'connect', ssrc: rules.ssrc, ackRequired: true, ...fields }, 0, now);
}

function sendConnect({ timers }: SessionRules, connect: ConnectMessage, sent: number, now: number): Outcome {
  return {
    state: { name: 'in-use', connect, t55: { nextAt: now + timers.t55Connect, sent: sent + 1 } },
    effects: [{ kind: 'send', message: connect }],
  };
}

function sendDisconnect(
  { timers }: SessionRules,
  disconnect: DisconnectMessage,
  sent: number,
  now: number,
): Outcome {
  return {
    state: {
      name: 'call-releasing',
      disconnect,
      t56: { nextAt: now + timers.t56Disconnect, sent: sent + 1 },
    },
    effects: [{ kind: 'send', message: disconnect }],
  };
}
