import fc from 'fast-check';
import { Indicator } from '#wire';
import type { FloorMessage } from '#wire';
import { checkRules, gateOf } from '../index.js';
import type { CallKind, FloorMode, Floor, Input, Member } from '../index.js';
import { memberOf, rulesOf } from './fixtures.js';

const ROSTER_SIZE = 6;

const MODES: FloorMode[] = ['single-talker', 'audio-cut-in', 'dual-floor', 'multi-talker'];
const KINDS: CallKind[] = ['prearranged', 'chat', 'private', 'broadcast', 'ambient-local', 'ambient-remote'];
export const CALLS = MODES.flatMap((mode) => KINDS.map((kind) => ({ mode, kind }))).filter(
  (call) => checkRules(rulesOf(call)) === undefined,
);

export const grantsOf = ({ talkers, overriding }: Floor) => (overriding ? [...talkers, overriding] : talkers);

export const clientKey = ({ participantId, reference, trackInfo, senderSsrc }: Floor['queue'][0]['claim']) =>
  reference === undefined ? participantId : `${participantId} ${trackInfo.references} ${senderSsrc}`;

const rarely = fc.constantFrom(false, false, false, false, true);
const urgency = fc.constantFrom('normal', 'normal', 'normal', 'imminent-peril', 'emergency');
const priority = fc.constantFrom(0, 5, 199, 200, 255);
const who = fc.nat(ROSTER_SIZE - 1);
const perhaps = <T>(value: fc.Arbitrary<T>) => fc.option(value, { nil: undefined, freq: 2 });
/** Up to the longest that a field holds, in octets. */
const uriPadding = fc.constantFrom('', '', 'é'.repeat(50), 'x'.repeat(255 - 'sip:0@a'.length));

export function rulesIn(mode: FloorMode, kind: CallKind) {
  const cutIn = mode === 'audio-cut-in';
  return fc
    .tuple(
      fc.record({
        urgency,
        systemCall: rarely,
        temporaryGroup: fc.constantFrom(false, false, true),
        maxTalkers: mode === 'multi-talker' ? fc.constantFrom(2, 3, 5) : fc.constant(1),
        queueCapacity: cutIn ? fc.constant(0) : fc.constantFrom(0, 1, 2, 32),
        releaseOnInactivity: rarely,
        earlyMedia: fc.constantFrom(0, 10_000),
        revokeLoneTalker: fc.boolean(),
        requestAcks: fc.boolean(),
        protectPreemptiveTalkers: rarely.map((on) => on || undefined),
      }),
      fc.record({
        t2StopTalking: fc.constantFrom(500, 30_000, 100_000_000),
        t3StopTalkingGrace: cutIn ? fc.constant(0) : fc.constantFrom(0, 3000, 5000),
        t9RetryAfter: fc.constantFrom(0, 5000),
        t12StopTalkingDual: fc.constantFrom(500, 30_000),
        releaseDrain: fc.constantFrom(0, 300),
        c7FloorIdle: fc.constantFrom(1, 10),
      }),
    )
    .map(([settings, timers]) => rulesOf({ ...settings, mode, kind }, timers))
    .filter((rules) => checkRules(rules) === undefined);
}

export const roster = fc
  .array(
    fc.record({
      padding: uriPadding,
      entry: fc.constantFrom('initiating', 'invited', 'joining'),
      queueing: fc.constantFrom(true, true, false),
      maxPriority: fc.constantFrom(undefined, 100, 255, 255),
      urgency,
      listening: fc.constantFrom('both', 'overriding', 'overridden'),
      functionalAlias: perhaps(uriPadding.map((padding) => `sip:f@a${padding}`)),
      receiveOnly: fc.nat(9).map((n) => n === 9),
      privacy: rarely,
      dispatcher: rarely,
      constituentGroup: rarely,
      multiTalkerBarred: rarely,
      earlyClient: rarely,
    }),
    { minLength: ROSTER_SIZE, maxLength: ROSTER_SIZE },
  )
  .map((members) =>
    members.map(({ padding, ...settings }, index) =>
      memberOf(`${index}`, 100 + index, { ...settings, mcpttId: `sip:${index}@a${padding}` }),
    ),
  );

const trackInfo = perhaps(
  fc.record({
    queueing: fc.boolean(),
    participantType: fc.constant('unknown'),
    references: fc.constantFrom([9, 0], [9, 1], [8, 1]),
  }),
);

const request = fc.record({
  type: fc.constant('request'),
  priority: perhaps(priority),
  otherSsrc: rarely,
  indicator: fc.constantFrom(undefined, Indicator.normal, Indicator.emergency, Indicator.imminentPeril),
  location: perhaps(
    fc.constantFrom({ type: 1, data: '62f21000000001' }, { type: 99, data: 'ab'.repeat(254) }),
  ),
  trackInfo,
});
const release = fc.record({
  type: fc.constant('release'),
  ackRequired: fc.boolean(),
  trackInfo,
  otherSsrc: rarely,
});
const otherMessage = fc.record({
  type: fc.constantFrom(
    'queuePositionRequest',
    'queuePositionRequest',
    'queuedFloorRequests',
    'revokeRequest',
    'mediaFlowControl',
    'ack',
    'granted',
  ),
  purpose: fc.constant(0),
  queuedUsers: perhaps(fc.array(who.map((index) => `sip:${index}@a`))),
  revokeUserId: perhaps(who.map((index) => `sip:${index}@a`)),
  mediaFlow: perhaps(fc.boolean()),
  trackInfo,
});

const kindOf = <Fields extends Record<string, fc.Arbitrary<unknown>>>(
  kind: string,
  weight: number,
  fields?: Fields,
) => ({
  weight,
  arbitrary: fc.record({ kind: fc.constant(kind), ...fields }),
});

export interface Move {
  /** Milliseconds since the move before. */
  after: number;
  who: number;
  what: { kind: string; [field: string]: unknown };
}

export const moves: fc.Arbitrary<Move[]> = fc.array(
  fc.record({
    after: fc.constantFrom(0, 0, 0, 0, 20, 20, 20, 20, 200, 200, 1000, 1000, 4000, 60_000),
    who,
    what: fc.oneof(
      kindOf('message', 160, { message: request }),
      kindOf('message', 50, { message: release }),
      kindOf('message', 40, { message: otherMessage }),
      kindOf('media', 70, { age: fc.constantFrom(0, 100, 5000), dropped: rarely }),
      kindOf('leave', 20),
      kindOf('update', 25, { urgency, implicitRequest: fc.boolean(), queueing: fc.boolean() }),
      kindOf('reconfigure', 12, {
        maxPriority: perhaps(priority),
        receiveOnly: rarely,
        aliasChanged: fc.boolean(),
      }),
      kindOf('revoke', 10, { all: fc.boolean() }),
      kindOf('cancel-queued', 5, { all: fc.boolean() }),
      kindOf('reach', 25, { reachable: rarely }),
      kindOf('set-urgency', 5, { urgency }),
      kindOf('constituent-talker', 20, {
        talker: fc.record({ priority, urgency, trackInfo, overriding: fc.boolean() }),
      }),
      kindOf('start-floor', 20),
      kindOf('announce', 10),
      kindOf('silence', 25, { duration: fc.constantFrom(0, 100, 6000, Infinity) }),
      kindOf('tick', 10),
      kindOf('regroup', 1),
      kindOf('release', 1),
    ),
  }),
  { minLength: 1, maxLength: 80, size: 'max' },
);

/** The input that a move stands for. A member who is not in the call joins instead. */
export function inputOf(
  { what, after }: Move,
  member: Member,
  live: boolean,
  floor: Floor,
  now: number,
): Input {
  if (!live) return { kind: 'join', member, implicitRequest: after < 200 };
  switch (what.kind) {
    case 'message': {
      const { otherSsrc, ...fields } = what.message as { otherSsrc?: boolean };
      const ssrc = member.ssrc + (otherSsrc ? 1000 : 0);
      return { kind: 'message', member, message: { ssrc, ...fields } as FloorMessage };
    }
    case 'reconfigure': {
      const { maxPriority = member.maxPriority, receiveOnly } = what;
      return { ...what, member: { ...member, maxPriority, receiveOnly } } as Input;
    }
    case 'media': {
      const grant = gateOf(floor).talkers.find((talker) => talker.participantId === member.id);
      const lastAt = now - (what.age as number);
      const audioSsrc = what.dropped ? undefined : grant?.audioSsrc;
      return { kind: 'media', member, firstAt: lastAt - 500, lastAt, audioSsrc };
    }
    case 'update': {
      const updated = { ...member, urgency: what.urgency, queueing: what.queueing } as Member;
      return { kind: 'update', member: updated, implicitRequest: what.implicitRequest as boolean };
    }
    case 'revoke':
      return { kind: 'revoke', participantId: what.all ? undefined : member.id };
    case 'cancel-queued':
      return { kind: 'cancel-queued', participantIds: what.all ? [] : [member.id] };
    case 'reach':
      return { kind: 'reach', participantIds: [member.id], reachable: what.reachable === true };
    case 'constituent-talker': {
      const talker = { mcpttId: 'sip:client@a', ssrc: member.ssrc, ...(what.talker as object) };
      return { kind: 'constituent-talker', member, talker } as Input;
    }
    case 'silence': {
      const grant = gateOf(floor).talkers.find((talker) => talker.participantId === member.id);
      return { kind: 'silence', member, audioSsrc: grant?.audioSsrc ?? 0, duration: what.duration as number };
    }
    default:
      return { ...what, member } as Input;
  }
}
