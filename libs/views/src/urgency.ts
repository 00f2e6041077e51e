import { Urgency } from '#api';
import type { CallView, UrgencyName } from './shapes.js';

const NAMES: Partial<Record<Urgency, UrgencyName>> = {
  [Urgency.URGENCY_IMMINENT_PERIL]: 'imminent peril',
  [Urgency.URGENCY_EMERGENCY]: 'emergency',
};
const ORDER: UrgencyName[] = ['emergency', 'imminent peril', 'normal'];

export const urgencyName = (urgency: Urgency): UrgencyName => NAMES[urgency] ?? 'normal';

/** Calls of one urgency keep their order. */
export const urgentFirst = (calls: CallView[]): CallView[] =>
  calls.toSorted((a, b) => ORDER.indexOf(a.urgency) - ORDER.indexOf(b.urgency));
