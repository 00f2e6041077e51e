import { Indicator } from '#wire';
import type { CallRules, Member, Urgency } from '../state/call.js';
import type { FloorRequest } from '../state/floor.js';

// The local policy for effective priority (4.1.1.4).

const URGENCY_RANK: Record<Urgency, number> = { normal: 0, 'imminent-peril': 1, emergency: 2 };

export function moreUrgent(a: Urgency, b: Urgency): boolean {
  return URGENCY_RANK[a] > URGENCY_RANK[b];
}

export function higherUrgency(a: Urgency, b: Urgency): Urgency {
  return moreUrgent(a, b) ? a : b;
}

export function lowerUrgency(a: Urgency, b: Urgency): Urgency {
  return moreUrgent(a, b) ? b : a;
}

/** Some clients set the A bit as well, so D and E win. */
export function indicatedUrgency(indicator = 0): Urgency {
  if (indicator & Indicator.emergency) return 'emergency';
  return indicator & Indicator.imminentPeril ? 'imminent-peril' : 'normal';
}

export function permittedPriority(member: Member, requested = 0): number {
  return Math.min(requested, member.maxPriority ?? 0);
}

/** The negotiated maximum, short of pre-emptive (6.3.5.2.2). */
export function implicitPriority(rules: CallRules, member: Member): number {
  return permittedPriority(member, rules.preemptivePriority - 1);
}

/** Urgency first, then priority. Higher wins. */
export function rankOf({ urgency, priority }: FloorRequest): number {
  return URGENCY_RANK[urgency] * 256 + priority;
}
