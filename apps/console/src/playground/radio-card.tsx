import type { RadioView } from '#views';
import { capitalised } from '../parts/format.js';
import type { Finger } from './session.js';

const names = new Intl.ListFormat('en');

const HEADLINES: Record<RadioView['status'], string> = {
  listening: 'Listening',
  asking: 'Asking',
  queued: 'Waiting',
  talking: 'Talking',
  denied: 'Denied',
  revoked: 'Cut off',
};

const EXPLANATIONS: Partial<Record<RadioView['status'], string>> = {
  listening: 'may ask for the floor',
  asking: 'the server decides',
  talking: 'has the floor',
};

interface Props {
  radio: RadioView;
  digit: number;
  fingers: Finger[];
  /** Whether this page plays what the radio hears, and whether its microphone speaks for it. */
  listened: boolean;
  microphone: boolean;
  hold: (finger: Finger, down: boolean) => void;
}

export function RadioCard({ radio, digit, fingers, listened, microphone, hold }: Props) {
  const { name, priority, preempts, status, detail, hears } = radio;
  const badge = microphone ? 'Your microphone' : listened && 'You listen here';
  const onKey = (down: boolean) => (event: KeyboardEvent) => {
    if (event.key !== ' ' && event.key !== 'Enter') return;
    event.preventDefault();
    hold('focus', down);
  };
  return (
    <section class={`radio ${status}`} aria-label={name}>
      {badge && <span class="badge">{badge}</span>}
      <header>
        <h2>{name}</h2>
        <small>
          Priority {priority}
          {preempts && ', pre-empts'}
        </small>
      </header>
      <div class="display" role="status">
        <strong>{HEADLINES[status]}</strong>
        <span>{capitalised(EXPLANATIONS[status] ?? detail)}</span>
      </div>
      <p class={hears.length > 0 ? 'speaker sounding' : 'speaker'}>
        <span class="bars" />
        Hears {names.format(hears) || 'nobody'}
      </p>
      <button
        class="talk"
        aria-label={`Hold to talk as ${name}`}
        aria-keyshortcuts={String(digit)}
        aria-pressed={fingers.length > 0}
        onPointerDown={(event) => {
          if (event.button !== 0) return;
          event.currentTarget.setPointerCapture(event.pointerId);
          hold('pointer', true);
        }}
        onPointerUp={() => hold('pointer', false)}
        onPointerCancel={() => hold('pointer', false)}
        onContextMenu={(event) => event.preventDefault()}
        onKeyDown={onKey(true)}
        onKeyUp={onKey(false)}
        onBlur={() => hold('focus', false)}
      >
        Hold to talk <kbd>{digit}</kbd>
      </button>
      <label>
        <input
          type="checkbox"
          checked={fingers.includes('latch')}
          onChange={(event) => hold('latch', event.currentTarget.checked)}
        />
        Keep held
      </label>
    </section>
  );
}
