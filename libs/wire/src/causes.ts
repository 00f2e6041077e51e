import { DenyCause, RevokeCause } from './message.js';
import { ReasonCause, ReasonCode } from './session-message.js';

const DENY_CAUSES: Partial<Record<number, string>> = {
  [DenyCause.anotherHasPermission]: 'another client has permission',
  [DenyCause.internalError]: 'internal floor control server error',
  [DenyCause.onlyOneParticipant]: 'only one participant',
  [DenyCause.retryAfter]: 'retry-after timer has not expired',
  [DenyCause.receiveOnly]: 'receive only',
  [DenyCause.noResources]: 'no resources available',
  [DenyCause.queueFull]: 'queue full',
  [DenyCause.regrouped]: 'group regrouped',
};

const REVOKE_CAUSES: Partial<Record<number, string>> = {
  [RevokeCause.onlyOneClient]: 'only one client in the call',
  [RevokeCause.tooLong]: 'media burst too long',
  [RevokeCause.noPermission]: 'no permission to send media',
  [RevokeCause.preempted]: 'media burst pre-empted',
  [RevokeCause.noResources]: 'no resources available',
  [RevokeCause.revokedByAnother]: 'revoked by another client',
};

/** Cause 255, which also stands in for any unknown cause. */
const OTHER = 'other reason';

/** 8.2.6.2 */
export function denyCauseText(cause: number): string {
  return DENY_CAUSES[cause] ?? OTHER;
}

/** 8.2.10.2 */
export function revokeCauseText(cause: number): string {
  return REVOKE_CAUSES[cause] ?? OTHER;
}

const REASON_CODES: Partial<Record<number, string>> = {
  [ReasonCode.accepted]: 'accepted',
  [ReasonCode.busy]: 'busy',
  [ReasonCode.notAccepted]: 'not accepted',
  [ReasonCode.mikeyFailed]: 'MIKEY authentication failed',
  [ReasonCode.integrityFailed]: 'integrity check failed',
  [ReasonCode.decryptionFailed]: 'XML decryption failed',
};

const REASON_CAUSES: Partial<Record<number, string>> = {
  [ReasonCause.busy]: 'busy',
  [ReasonCause.mikeyFailed]: 'MIKEY authentication failed',
  [ReasonCause.integrityFailed]: 'integrity check failed',
  [ReasonCause.decryptionFailed]: 'decryption failed',
  [ReasonCause.inactivity]: 'inactivity',
  [ReasonCause.tooFewParticipants]: 'one participant at most is left',
  [ReasonCause.tooFewAffiliated]: 'too few affiliated members',
  [ReasonCause.groupCallTimer]: 'group call timer expired',
  [ReasonCause.privateCallTimeLimit]: 'private call time limit reached',
  [ReasonCause.bearerFailedCallEnded]: 'bearer failed, call ended',
  [ReasonCause.bearerFailedCallGoesOn]: 'bearer failed, call goes on',
};

/** Of an Acknowledge (8.3.3). */
export function reasonCodeText(code: number): string {
  return REASON_CODES[code] ?? OTHER;
}

/** Of a Disconnect (8.3.3). */
export function reasonCauseText(cause: number): string {
  return REASON_CAUSES[cause] ?? OTHER;
}
