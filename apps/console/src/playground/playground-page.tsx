import { useLayoutEffect } from 'preact/hooks';
import type { PlaygroundMode } from '#views';
import { useCallEvents } from '../data/use-call-events.js';
import { linkTo } from '../data/route.js';
import { Timeline } from '../timeline/timeline.js';
import { MessageLog } from './message-log.js';
import { MODES } from './modes.js';
import { RadioCard } from './radio-card.js';
import type { Playground, Session } from './use-playground.js';

/** The number keys hold the radios. No button stays down once the page cannot see it come up. */
function useNumberKeys(names: string[], hold: Playground['hold']): void {
  // Before the page is painted, so that the first press counts.
  useLayoutEffect(() => {
    const onKey = (event: KeyboardEvent) => {
      const name = names[Number(/^(?:Digit|Numpad)(\d)$/.exec(event.code)?.[1]) - 1];
      const down = event.type === 'keydown';
      if (name && !(down && (event.ctrlKey || event.metaKey || event.altKey))) hold(name, 'digit', down);
    };
    const letGo = () => {
      for (const name of names)
        for (const finger of ['pointer', 'focus', 'digit'] as const) hold(name, finger, false);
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

function LiveCall({
  callId,
  session,
  playground,
}: {
  callId: string;
  session: Session;
  playground: Playground;
}) {
  const names = session.radios.map(({ name }) => name);
  const { events } = useCallEvents(callId);
  useNumberKeys(names, playground.hold);
  return (
    <>
      <p class="notice">
        <strong>Try this</strong>
        <span>{MODES[session.mode].experiment}</span>
        <small class="minor">Keys 1 to {names.length} hold several at once</small>
      </p>
      <div class="radios">
        {session.radios.map((radio, at) => (
          <RadioCard
            key={radio.name}
            radio={radio}
            digit={at + 1}
            fingers={session.fingers[radio.name] ?? []}
            hold={(finger, down) => playground.hold(radio.name, finger, down)}
          />
        ))}
      </div>
      <div class="pair even record">
        <Timeline events={events} present={names} />
        <MessageLog messages={session.messages} radioCount={names.length} />
      </div>
    </>
  );
}

export function PlaygroundPage({ playground }: { playground: Playground }) {
  const { session, outcome, start, stop } = playground;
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
            <button onClick={stop}>Hang up</button>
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
      {session?.callId ? (
        <LiveCall key={session.callId} callId={session.callId} session={session} playground={playground} />
      ) : (
        <div class="panel empty">
          <strong>{session ? 'Setting up the call' : 'Pick a mode above to start a call'}</strong>
          <p>Four simulated radios join it over real UDP on this machine, and you work their buttons.</p>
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
