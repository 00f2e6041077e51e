import type { ComponentChildren } from 'preact';
import { useLayoutEffect, useRef, useState } from 'preact/hooks';
import { failureOf } from '../data/gateway.js';

export interface Question {
  title: string;
  consequence: ComponentChildren;
  verb: string;
  act: () => Promise<void>;
}

/** The browser's modal dialog keeps focus inside, closes on Escape and hands focus back. */
export function Confirmation({ question, onClose }: { question: Question; onClose: () => void }) {
  const dialog = useRef<HTMLDialogElement>(null);
  const [busy, setBusy] = useState(false);
  const [problem, setProblem] = useState('');
  useLayoutEffect(() => dialog.current?.showModal(), []);

  const confirm = async () => {
    if (busy) return;
    setBusy(true);
    try {
      await question.act();
      dialog.current?.close();
    } catch (error) {
      setProblem(failureOf(error).message);
      setBusy(false);
    }
  };

  return (
    <dialog ref={dialog} onClose={onClose} aria-labelledby="question" aria-describedby="consequence">
      <h2 id="question">{question.title}</h2>
      <p id="consequence">{question.consequence}</p>
      {problem && (
        <p class="notice bad" role="alert">
          {problem}.
        </p>
      )}
      <footer>
        <button onClick={() => dialog.current?.close()}>Cancel</button>
        <button class="danger solid" aria-disabled={busy} onClick={() => void confirm()}>
          {question.verb}
        </button>
      </footer>
    </dialog>
  );
}
