import { useEffect, useLayoutEffect } from 'preact/hooks';
import type { PlaygroundMode } from '#views';
import { linkTo, replaceRoute, useRoute } from '../data/route.js';
import { Timeline } from '../timeline/timeline.js';
import type { LiveSession } from './live-session.js';
import { MessageLog } from './message-log.js';
import { MODES } from './modes.js';
import { RadioCard } from './radio-card.js';
import type { Session } from './session.js';
import { SoundPanel } from './sound-panel.js';
import type { Playground } from './use-playground.js';

/** The number keys hold the radios. No button stays down once the page cannot see it come up. */
function useNumberKeys(names: string[], live: LiveSession): void {
  // Before the page is painted, so that the first press counts.
  useLayoutEffect(() => {
    const onKey = (event: KeyboardEvent) => {
      const name = names[Number(/^(?:Digit|Numpad)(\d)$/.exec(event.code)?.[1]) - 1];
      const down = event.type === 'keydown';
      if (name && !(down && (event.ctrlKey || event.metaKey || event.altKey))) live.hold(name, 'digit', down);
    };
    const letGo = () => {
      for (const name of names)
        for (const finger of ['pointer', 'focus', 'digit'] as const) live.hold(name, finger, false);
    };
    const listening = new AbortController();
    addEventListener('keydown', onKey, { signal: listening.signal });
    addEventListener('keyup', onKey, { signal: listening.signal });
    addEventListener('blur', letGo, { signal: listening.signal });
    return () => {
      listening.abort();
      letGo();
    };
  }, []);
}

/** A link such as `#playground?call=playground-1a2b3c4d&listen=Bob` opens the call of another tab. */
function useLinkedCall({ session, join }: Playground): void {
  const { query } = useRoute();
  const callId = query.get('call');
  useEffect(() => {
    if (callId && callId !== session?.callId) join(callId, query.get('listen') ?? undefined);
  }, [callId]);
}

function LiveCall({ callId, session, live }: { callId: string; session: Session; live: LiveSession }) {
  const names = session.radios.map(({ name }) => name);
  useNumberKeys(names, live);
  return (
    <>
      <p class="notice">
        <strong>Try this</strong>
        <span>{session.mode && MODES[session.mode].experiment}</span>
        <small class="minor">Keys 1 to {names.length} hold several at once</small>
      </p>
      <SoundPanel callId={callId} session={session} live={live} />
      <div class="radios">
        {session.radios.map((radio, at) => (
          <RadioCard
            key={radio.name}
            radio={radio}
            digit={at + 1}
            fingers={session.fingers[radio.name] ?? []}
            listened={radio.name === session.listensAs}
            microphone={radio.name === session.speaksAs}
            hold={(finger, down) => live.hold(radio.name, finger, down)}
          />
        ))}
      </div>
      <div class="pair even record">
        <Timeline events={session.events} present={names} />
        <MessageLog messages={session.messages} radioCount={names.length} />
      </div>
    </>
  );
}

export function PlaygroundPage({ playground }: { playground: Playground }) {
  const { session, outcome, live } = playground;
  useLinkedCall(playground);
  const start = (mode: PlaygroundMode) => {
    replaceRoute(linkTo('playground'));
    playground.start(mode);
  };
  return (
    <>
      <div class="heading">
        <div>
          <h1>Playground</h1>
          <p>
            To talk in a push-to-talk call, a radio must hold the <em>floor</em>. It asks, the server decides,
            and only a holder's voice is passed on.
          </p>
        </div>
        {session?.callId && (
          <div class="actions">
            <a href={linkTo('call', { id: session.callId })}>Operator's view</a>
            <button onClick={() => live?.close()}>{session.guest ? 'Leave' : 'Hang up'}</button>
          </div>
        )}
      </div>
      <div class="modes" role="group" aria-label="Floor mode">
        {Object.entries(MODES).map(([mode, { title, rule }]) => (
          <button
            key={mode}
            aria-pressed={mode === session?.mode}
            onClick={() => start(mode as PlaygroundMode)}
          >
            <strong>{title}</strong> <span>{rule}</span>
          </button>
        ))}
      </div>
      {outcome && (
        <p class="notice warn" role="alert">
          {outcome}
        </p>
      )}
      {live && session?.callId ? (
        <LiveCall key={session.callId} callId={session.callId} session={session} live={live} />
      ) : (
        <div class="panel empty">
          <strong>{session ? 'Setting up the call' : 'Pick a mode above to start a call'}</strong>
          <p>
            Four simulated radios join it over real UDP on this machine, and you work their buttons. Each says
            a phrase aloud, or carries your microphone.
          </p>
          {!session && (
            <button class="solid" onClick={() => start('single-talker')}>
              Start with a single talker
            </button>
          )}
        </div>
      )}
    </>
  );
}
