import {
  type Call,
  type CallSettings,
  FloorPolicy,
  FloorState,
  milliseconds,
  type QueuedRequest,
  type Timers as ApiTimers,
  toMilliseconds,
} from '#api';
import {
  type CallRules,
  checkRules,
  DEFAULT_TIMERS,
  type FloorView,
  highestUrgency,
  type Timers,
  viewOf,
} from '#arbitration';
import { readPinnedFormat, SdpError } from '#sdp';
import { tidy } from '#settings';
import type { CallRecord } from '#store';
import { describeFormat } from '../foundation/describe-format.js';
import { invalid } from '../foundation/domain-error.js';
import { callKinds, floorModes, urgencies } from '../foundation/enum-mappings.js';
import { optionalId, timersOf } from '../foundation/request-fields.js';
import { subchannelOf } from '../transaction/bearer-uses.js';
import { formatOf } from '../transaction/call-formats.js';

const DEFAULT_QUEUE_CAPACITY = 32;
const DEFAULT_MAX_TALKERS = 2;
const DEFAULT_PREEMPTIVE_PRIORITY = 200;
const DEFAULT_EARLY_MEDIA = 10_000;

const TIMER_NAMES = Object.keys(DEFAULT_TIMERS) as (keyof Timers)[];
const isCounter = (name: keyof Timers) => name === 'c7FloorIdle' || name === 'c20FloorGranted';

/** Fills in the defaults, and refuses settings that contradict each other. */
export function rulesOf(settings: CallSettings): CallRules {
  const policy = settings.policy ?? FloorPolicy.create();
  const mode = floorModes.read('policy.mode', policy.mode) ?? 'single-talker';
  const cutIn = mode === 'audio-cut-in';
  const rules: CallRules = {
    kind: callKinds.read('kind', settings.kind) ?? 'prearranged',
    urgency: urgencies.read('urgency', settings.urgency) ?? 'normal',
    systemCall: settings.systemCall,
    temporaryGroup: settings.temporaryGroup,
    mode,
    maxTalkers: policy.maxTalkers ?? (mode === 'multi-talker' ? DEFAULT_MAX_TALKERS : 1),
    queueCapacity: policy.queueCapacity ?? (cutIn ? 0 : DEFAULT_QUEUE_CAPACITY),
    preemptivePriority: policy.preemptivePriority ?? DEFAULT_PREEMPTIVE_PRIORITY,
    // Left out unless set, since the rules are part of the digest by which a repeated CreateCall is known.
    protectPreemptiveTalkers: policy.protectPreemptiveTalkers || undefined,
    releaseOnInactivity: policy.releaseOnInactivity,
    earlyMedia: policy.earlyMedia ? Math.round(toMilliseconds(policy.earlyMedia)) : DEFAULT_EARLY_MEDIA,
    revokeLoneTalker: policy.revokeLoneTalker,
    requestAcks: policy.requestAcks,
    timers: timersOf(policy.timers, cutIn ? { ...DEFAULT_TIMERS, t3StopTalkingGrace: 0 } : DEFAULT_TIMERS),
  };
  const problem = checkRules(rules);
  if (problem) throw invalid(problem);
  if (rules.kind === 'private' && settings.groupId) throw invalid('A private call has no group_id');
  return rules;
}

/** Refuses a format that cannot be read. */
export function pinnedFormatOf({ audioFormat }: Pick<CallSettings, 'audioFormat'>): string | undefined {
  const text = tidy(optionalId('audio_format', audioFormat));
  try {
    if (text) readPinnedFormat(text);
  } catch (error) {
    throw error instanceof SdpError ? invalid(`audio_format: ${error.message}`) : error;
  }
  return text || undefined;
}

function settingsOf(
  callId: string,
  { groupId, pinnedFormat = '', floor, forwarded }: CallRecord,
): CallSettings {
  const rules = { ...floor.rules, urgency: floor.urgency };
  const { kind, urgency, systemCall, temporaryGroup, mode, earlyMedia, timers, ...policy } = rules;
  const apiTimers = TIMER_NAMES.map((name) => [
    name,
    isCounter(name) ? timers[name] : milliseconds(timers[name]),
  ]);
  return {
    callId,
    groupId,
    kind: callKinds.write(kind),
    urgency: urgencies.write(urgency),
    systemCall,
    temporaryGroup,
    audioFormat: pinnedFormat,
    forwarded: forwarded ?? false,
    policy: {
      ...policy,
      protectPreemptiveTalkers: policy.protectPreemptiveTalkers ?? false,
      mode: floorModes.write(mode),
      earlyMedia: milliseconds(earlyMedia),
      timers: Object.fromEntries(apiTimers) as ApiTimers,
    },
  };
}

const FLOOR_STATES: Record<FloorView['state'], FloorState> = {
  initialising: FloorState.FLOOR_STATE_INITIALISING,
  idle: FloorState.FLOOR_STATE_IDLE,
  taken: FloorState.FLOOR_STATE_TAKEN,
  'pending-release': FloorState.FLOOR_STATE_PENDING_RELEASE,
  'pending-revoke': FloorState.FLOOR_STATE_PENDING_REVOKE,
  releasing: FloorState.FLOOR_STATE_RELEASING,
  regrouped: FloorState.FLOOR_STATE_RELEASING,
};

function describeRequest({
  reference,
  functionalAlias = '',
  urgency,
  participantId,
  mcpttId,
  priority,
}: FloorView['queue'][number]): QueuedRequest {
  return {
    participantId,
    mcpttId,
    functionalAlias,
    priority,
    urgency: urgencies.write(urgency),
    participantReference: reference,
  };
}

export function describeCall(callId: string, call: CallRecord): Call {
  const { state, talkers, queue } = viewOf(call.floor);
  const observers = call.observers?.length ?? 0;
  return {
    settings: settingsOf(callId, call),
    state:
      call.forwarded && state === 'initialising' ? FloorState.FLOOR_STATE_UNSPECIFIED : FLOOR_STATES[state],
    talkers: talkers.map((talker) => ({
      ...describeRequest(talker),
      audioSsrc: talker.audioSsrc,
      overriding: talker.overriding,
      grantedAt: new Date(talker.grantedAt),
    })),
    queue: queue.map(describeRequest),
    participantCount: call.rosterSize - observers,
    observerCount: observers,
    urgency: urgencies.write(highestUrgency(call.floor)),
    format: describeFormat(formatOf(call)),
    createdAt: new Date(call.createdAt),
    bearers: (call.bearers ?? []).map(({ id, reachable, conversation }) => ({
      bearerId: id,
      reachable,
      listening: conversation?.listening ?? 0,
      subchannel: conversation?.state.name === 'mapped' ? subchannelOf(conversation) : undefined,
    })),
  };
}
