import { Indicator } from '#wire';

export type Urgency = 'normal' | 'imminent-peril' | 'emergency';

const URGENCY_BITS: Record<Urgency, number> = {
  normal: 0,
  'imminent-peril': Indicator.imminentPeril,
  emergency: Indicator.emergency,
};

const URGENCIES: Urgency[] = ['normal', 'imminent-peril', 'emergency'];

/** Positive if the first is the more urgent. */
export function compareUrgencies(a: Urgency, b: Urgency): number {
  return URGENCIES.indexOf(a) - URGENCIES.indexOf(b);
}

export function hasBit({ indicator = 0 }: { indicator?: number }, bit: number): boolean {
  return (indicator & bit) !== 0;
}

/** Bits A to F of the Floor Indicator (8.2.3.15). A stands for a call that is none of B to E. */
export function indicatorBits(
  call: { kind: string; systemCall: boolean },
  urgency: Urgency,
  queueing: boolean,
): number {
  const broadcast = call.kind === 'broadcast' ? Indicator.broadcast : 0;
  const callType = broadcast | (call.systemCall ? Indicator.system : 0) | URGENCY_BITS[urgency];
  return (callType || Indicator.normal) | (queueing ? Indicator.queueing : 0);
}

/** Some clients set the normal bit beside these, so the most urgent wins. */
export function urgencyOf(message: { indicator?: number }): Urgency {
  if (hasBit(message, Indicator.emergency)) return 'emergency';
  return hasBit(message, Indicator.imminentPeril) ? 'imminent-peril' : 'normal';
}
