import { Indicator } from '#wire';
import { indicatorBits, type Urgency } from '../indicator.js';
import { type OffNetworkSettings, usesQueueing } from './settings.js';

export function floorIndicator(settings: OffNetworkSettings, urgency: Urgency = 'normal'): number {
  return indicatorBits(settings, urgency, usesQueueing(settings));
}

/** Floor Deny and Floor Queue Position Info name the request's call type unless it is the normal one. */
export function answerIndicator(settings: OffNetworkSettings, urgency?: Urgency): number | undefined {
  const indicator = floorIndicator(settings, urgency);
  return indicator & Indicator.normal ? undefined : indicator;
}
