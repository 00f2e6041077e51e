import type { ExecutionContext } from '@nestjs/common';
import { type FloorControlServiceService, Urgency } from '#api';
import { log } from '#telemetry';
import { type Access, authorizationOf, type IncomingCall } from '../access/access.js';
import { type Action, logAction } from '../access/action-log.js';

type Method = keyof FloorControlServiceService;

/** All that the read-only token may call. A new method is closed to it until it is named here. */
const READS: ReadonlySet<string> = new Set<Method>([
  'getCall',
  'listCalls',
  'getParticipant',
  'listParticipants',
  'listRelays',
  'getSession',
  'listSessions',
  'listBearers',
  'watchEvents',
]);

/** What operators do. The rest is signalling's traffic, which grows with every participant and every press. */
const INTERVENTIONS: ReadonlySet<string> = new Set<Method>([
  'updateCall',
  'releaseCall',
  'revokeFloor',
  'cancelQueuedRequests',
  'regroupGroup',
  'cancelRegroup',
  'drainRelay',
  'registerBearer',
  'releaseBearer',
]);

/** Each handler has the name of its method. */
export const onlyReads = (context: ExecutionContext) => READS.has(context.getHandler().name);

export const callOf = (context: ExecutionContext) => context.getArgByIndex<IncomingCall>(2);

/** Takes down who asks for what. The function that it returns logs that with the outcome. */
export function beginAction(context: ExecutionContext, access: Access): (outcome: Action['outcome']) => void {
  const method = context.getHandler().name;
  const call = callOf(context);
  const request = context.getArgByIndex<{ settings?: object; urgency?: Urgency }>(0);
  const action = {
    name: method.charAt(0).toUpperCase() + method.slice(1),
    via: 'grpc',
    address: call.getPeer(),
    credential: access.credentialOf(authorizationOf(call), 'api'),
    request: {
      ...request.settings,
      ...request,
      urgency: request.urgency ? Urgency[request.urgency] : undefined,
    },
    routine: !INTERVENTIONS.has(method),
  } as const;
  return (outcome) => logAction({ ...action, outcome });
}

/** Whether a request that has passed the guard would be logged. Signalling's pay nothing for a line that is not. */
export const isLogged = (context: ExecutionContext) =>
  INTERVENTIONS.has(context.getHandler().name) || (log.isLevelEnabled('debug') && !onlyReads(context));
