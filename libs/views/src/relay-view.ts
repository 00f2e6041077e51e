import { type Relay, RelayState } from '#api';
import type { RelayView } from './shapes.js';

const STATES: Partial<Record<RelayState, RelayView['state']>> = {
  [RelayState.RELAY_STATE_READY]: 'ready',
  [RelayState.RELAY_STATE_DRAINING]: 'draining',
};

export function relayView({ state, seenAt, ...relay }: Relay): RelayView {
  return { ...relay, state: STATES[state] ?? 'lost' };
}
