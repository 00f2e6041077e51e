import { useEffect, useState } from 'preact/hooks';

const TYPING_PAUSE = 200;

/** What has been typed, once the typing pauses. */
export function useSettled(typed: string, onChange: () => void): string {
  const [text, setText] = useState(typed);
  useEffect(() => {
    if (typed === text) return;
    const timer = setTimeout(() => {
      setText(typed);
      onChange();
    }, TYPING_PAUSE);
    return () => clearTimeout(timer);
  }, [typed]);
  return text;
}
