import type { CallLog, Excuse } from '../../history.js';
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

/** An outage ends no grant, but can keep a Floor Revoke from its talker. */
export function missedRevoke({ call, waivers }: Evidence, grant: Grant, at: number): boolean {
  return waivers.excuse(['outage'], [grant.radio], at) && wasRevoked(grant, call);
}
