import { type Call, CallKind, CallSettings, FloorMode, FloorState, type QueuedRequest } from '#api';
import { callBearerView } from './bearer-view.js';
import { personOf } from './person.js';
import type { CallView, Claim } from './shapes.js';
import { urgencyName } from './urgency.js';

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

const STATES: Partial<Record<FloorState, CallView['state']>> = {
  [FloorState.FLOOR_STATE_IDLE]: 'idle',
  [FloorState.FLOOR_STATE_TAKEN]: 'taken',
  [FloorState.FLOOR_STATE_PENDING_RELEASE]: 'being released',
  [FloorState.FLOOR_STATE_PENDING_REVOKE]: 'being revoked',
  [FloorState.FLOOR_STATE_RELEASING]: 'ending',
};

function claimOf(request: QueuedRequest): Claim {
  return { ...personOf(request), priority: request.priority, urgency: urgencyName(request.urgency) };
}

export function callView(call: Call): CallView {
  const { callId, groupId, kind, urgency, policy, forwarded } = call.settings ?? CallSettings.create();
  return {
    callId,
    groupId,
    kind: KINDS[kind] ?? 'unknown',
    mode: forwarded ? 'forwarded' : ((policy && MODES[policy.mode]) ?? 'unknown'),
    forwarded,
    // A worker of an earlier release gives only the call's own.
    urgency: urgencyName(call.urgency || urgency),
    ownUrgency: urgencyName(urgency),
    state: STATES[call.state] ?? (forwarded ? 'elsewhere' : 'starting'),
    talkers: call.talkers.map((talker) => ({
      ...claimOf(talker),
      overriding: talker.overriding,
      grantedAt: talker.grantedAt?.getTime() ?? 0,
    })),
    queue: call.queue.map(claimOf),
    participantCount: call.participantCount,
    observerCount: call.observerCount,
    createdAt: call.createdAt?.getTime() ?? 0,
    bearers: call.bearers.map(callBearerView),
  };
}
