import {
  type Call,
  CallKind,
  CallSettings,
  FloorMode,
  FloorState,
  type Participant,
  Urgency,
  WireProfile,
} from '#api';
import type { CallView, ParticipantView } from './shapes.js';

const KINDS: Partial<Record<CallKind, string>> = {
  [CallKind.CALL_KIND_PREARRANGED_GROUP]: 'prearranged group',
  [CallKind.CALL_KIND_CHAT_GROUP]: 'chat group',
  [CallKind.CALL_KIND_PRIVATE]: 'private',
  [CallKind.CALL_KIND_BROADCAST]: 'broadcast',
  [CallKind.CALL_KIND_AMBIENT_LISTENING_LOCAL]: 'local ambient listening',
  [CallKind.CALL_KIND_AMBIENT_LISTENING_REMOTE]: 'remote ambient listening',
};

const MODES: Partial<Record<FloorMode, string>> = {
  [FloorMode.FLOOR_MODE_SINGLE_TALKER]: 'single talker',
  [FloorMode.FLOOR_MODE_AUDIO_CUT_IN]: 'audio cut-in',
  [FloorMode.FLOOR_MODE_DUAL_FLOOR]: 'dual floor',
  [FloorMode.FLOOR_MODE_MULTI_TALKER]: 'multi-talker',
};

const URGENCIES: Partial<Record<Urgency, CallView['urgency']>> = {
  [Urgency.URGENCY_IMMINENT_PERIL]: 'imminent peril',
  [Urgency.URGENCY_EMERGENCY]: 'emergency',
};

const STATES: Partial<Record<FloorState, CallView['state']>> = {
  [FloorState.FLOOR_STATE_IDLE]: 'idle',
  [FloorState.FLOOR_STATE_TAKEN]: 'taken',
  [FloorState.FLOOR_STATE_PENDING_RELEASE]: 'being released',
  [FloorState.FLOOR_STATE_PENDING_REVOKE]: 'being revoked',
  [FloorState.FLOOR_STATE_RELEASING]: 'ending',
};

export function callView(call: Call): CallView {
  const { callId, groupId, kind, urgency, policy } = call.settings ?? CallSettings.create();
  return {
    callId,
    groupId,
    kind: KINDS[kind] ?? 'unknown',
    mode: (policy && MODES[policy.mode]) ?? 'unknown',
    urgency: URGENCIES[urgency] ?? 'normal',
    state: STATES[call.state] ?? 'starting',
    talkers: call.talkers.map(({ participantId, priority, overriding, grantedAt }) => ({
      participantId,
      priority,
      overriding,
      grantedAt: grantedAt?.getTime() ?? 0,
    })),
    queue: call.queue.map(({ participantId, priority }) => ({ participantId, priority })),
    participantCount: call.participantCount,
    createdAt: call.createdAt?.getTime() ?? 0,
  };
}

export function participantView(participant: Participant): ParticipantView {
  const { settings, relayId, maxPriority, queueing, suggestedWireProfile, needsOffer } = participant;
  const traits = [
    settings && URGENCIES[settings.urgency],
    settings?.dispatcher && 'dispatcher',
    settings?.constituentGroup && 'constituent group',
    settings?.receiveOnly && 'receive only',
    settings?.privacy && 'privacy',
    !queueing && 'no queueing',
    needsOffer && 'needs a new offer',
    suggestedWireProfile === WireProfile.WIRE_PROFILE_MINIMAL && 'may need the minimal profile',
  ];
  return {
    participantId: settings?.participantId ?? '',
    mcpttId: settings?.mcpttId ?? '',
    relayId,
    maxPriority,
    traits: traits.filter((trait) => typeof trait === 'string'),
  };
}
