import { useEffect, useState } from 'preact/hooks';
import type { LiveSession } from './live-session.js';
import { openMicrophone } from './sound/microphone.js';

/** The quietest sound that moves the meter, in decibels below full scale. */
const METER_RANGE = 50;

export interface Microphone {
  /** The radio that it is to speak as. Without one it is closed. */
  radio?: string;
  /** From 0 to 1, once sound is coming. */
  level?: number;
  problem?: string;
  choose: (radio: string | undefined) => void;
}

function levelOf(samples: number[]): number {
  const peak = Math.max(...samples.map(Math.abs));
  return Math.max(0, 1 + (20 * Math.log10(peak)) / METER_RANGE);
}

/** The microphone is open only while it is chosen and its controls are on the screen. */
export function useMicrophone(live: LiveSession, cancelEcho: boolean): Microphone {
  const [state, setState] = useState<Omit<Microphone, 'choose'>>({});
  const wanted = state.radio !== undefined;
  // Until sound comes, as while the browser asks for permission, the radio keeps to its phrase.
  const speaking = state.level === undefined ? undefined : state.radio;

  useEffect(() => {
    if (!wanted) return;
    const open = new AbortController();
    openMicrophone(cancelEcho, open.signal, {
      onSound: (samples) => {
        live.speak(samples);
        setState((known) => (known.radio ? { ...known, level: levelOf(samples) } : known));
      },
      onProblem: (problem) => setState({ problem }),
    });
    return () => open.abort();
  }, [wanted, cancelEcho]);

  useEffect(() => live.speakAs(speaking), [speaking]);
  useEffect(() => () => live.speakAs(undefined), []);

  return { ...state, choose: (radio) => setState(({ level }) => (radio ? { radio, level } : {})) };
}
