import type { CallView, RelayView } from '#views';
import { capitalised } from './format.js';

type State = CallView['state'] | CallView['urgency'] | RelayView['state'] | 'ended';

const TONES: Partial<Record<State, string>> = {
  taken: 'good',
  ready: 'good',
  'being revoked': 'warn',
  draining: 'warn',
  'imminent peril': 'warn',
  emergency: 'bad',
  lost: 'bad',
};

export function Badge({ state }: { state: State }) {
  if (state === 'normal') return null;
  return <span class={`badge ${TONES[state] ?? ''}`}>{capitalised(state)}</span>;
}
