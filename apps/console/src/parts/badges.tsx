import type { CallView, RelayView, SessionView } from '#views';
import { capitalised, counted } from './format.js';

type State = CallView['state'] | CallView['urgency'] | RelayView['state'] | SessionView['state'] | 'ended';

const TONES: Partial<Record<State, string>> = {
  taken: 'good',
  ready: 'good',
  'in a call': 'good',
  connecting: 'warn',
  'being revoked': 'warn',
  draining: 'warn',
  lost: 'bad',
};

export function Badge({ state }: { state: State }) {
  if (state === 'normal') return null;
  const urgency = state === 'emergency' || state === 'imminent peril' ? state : undefined;
  return (
    <span class={`badge ${TONES[state] ?? ''}`} data-urgency={urgency}>
      {capitalised(state)}
    </span>
  );
}

export function ObserverBadge({ count }: { count: number }) {
  return count > 0 ? <span class="badge info">{counted(count, 'observer')}</span> : null;
}

export function Traits({ traits }: { traits: string[] }) {
  return (
    <>
      {traits.map((trait) => (
        <>
          <span class={trait === 'observer' ? 'badge info' : 'badge'}>{capitalised(trait)}</span>{' '}
        </>
      ))}
    </>
  );
}
