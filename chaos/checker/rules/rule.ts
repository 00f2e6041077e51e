import type { CallLog, Excuse, RadioLog } from '../../history.js';
import { type Grant, wasRevoked } from '../grants.js';
import type { Waivers } from '../waivers.js';

export interface Finding {
  at: number;
  what: string;
}

/** One call, as the rules are shown it. */
export interface Evidence {
  call: CallLog;
  grants: Grant[];
  waivers: Waivers;
  rollCallAt: number;
}

export type Rules = Record<string, (evidence: Evidence) => Finding[]>;

/** The faults in which a floor message may never arrive, or be undone. */
export const LOSSY: Excuse[] = ['legs', 'move', 'writes'];
export const ANY_FAULT: Excuse[] = [...LOSSY, 'outage'];

/** A rollback undid the radio's release, and its relay, which would have repeated that, has failed as well. */
export function releaseForgotten({ waivers }: Evidence, radio: RadioLog, at: number): boolean {
  const relayFailed = waivers.touching(['legs'], [radio]).some(({ from }) => from <= at);
  return radio.removedAt !== undefined && relayFailed && waivers.excuse(['writes'], [], at);
}

/** An outage ends no grant, but can keep a Floor Revoke from its talker. */
export function missedRevoke({ call, waivers }: Evidence, grant: Grant, at: number): boolean {
  return waivers.excuse(['outage'], [grant.radio], at) && wasRevoked(grant, call);
}
