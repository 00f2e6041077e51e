import { useState } from 'preact/hooks';
import { linkTo } from '../data/route.js';
import type { LiveSession } from './live-session.js';
import type { Session } from './session.js';
import { RadioChoice } from './radio-choice.js';
import { type Microphone, useMicrophone } from './use-microphone.js';

function advice({ radio, level }: Microphone, listensAs: string | undefined): string {
  if (level === undefined) return 'Waiting for the microphone. The browser may be asking you.';
  const echo =
    radio === listensAs
      ? 'A radio does not hear itself, so listen as another.'
      : 'You will hear yourself, and loudspeakers may echo or howl.';
  return `Hold ${radio ?? ''}'s button and speak. ${echo}`;
}

interface Props {
  callId: string;
  session: Session;
  live: LiveSession;
}

export function SoundPanel({ callId, session, live }: Props) {
  const { radios, listensAs, soundBlocked } = session;
  const names = radios.map(({ name }) => name);
  const [headphones, setHeadphones] = useState(false);
  const microphone = useMicrophone(live, !headphones);
  return (
    <section class="panel sound" aria-label="Sound">
      <div>
        <RadioChoice
          label="Listen as"
          names={names}
          chosen={listensAs}
          choose={(name) => live.listenAs(name)}
        />
        <RadioChoice label="Microphone" names={names} chosen={microphone.radio} choose={microphone.choose} />
        <a
          href={linkTo('playground', { call: callId, ...(listensAs && { listen: listensAs }) })}
          target="_blank"
          // Two tabs that play the same voice sound like an echo. The link must not change before it is followed.
          onClick={() => setTimeout(() => live.listenAs(undefined))}
        >
          Listen in another tab
        </a>
      </div>
      {soundBlocked && listensAs && (
        <p>
          <span role="status">The browser keeps this tab silent until you click or press a key in it.</span>
          {/* Any click will do, and the speaker waits for one. */}
          <button class="solid">Turn sound on</button>
        </p>
      )}
      {microphone.radio && (
        <p>
          <meter aria-label="Microphone level" value={microphone.level ?? 0} />
          <span role="status">{advice(microphone, listensAs)}</span>
          <label title="Turns echo cancellation off, which makes your voice clearer">
            <input
              type="checkbox"
              checked={headphones}
              onChange={(event) => setHeadphones(event.currentTarget.checked)}
            />
            I wear headphones
          </label>
        </p>
      )}
      {microphone.problem && (
        <p class="warn" role="alert">
          {microphone.problem}. The radios say their built-in phrases.
        </p>
      )}
    </section>
  );
}
