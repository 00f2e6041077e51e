import type { ComponentChildren } from 'preact';
import { useLayoutEffect, useRef, useState } from 'preact/hooks';
import { failureOf } from '../data/gateway.js';

export interface Question {
  title: string;
  consequence: ComponentChildren;
  /** Asks for a text as well, which `act` is given. */
  field?: { label: string; value: string };
  verb: string;
  /** In place of "Cancel", where that could be taken for the action. */
  decline?: string;
  act: (text: string) => Promise<void>;
}

/** The browser's modal dialog keeps focus inside, closes on Escape and hands focus back. */
export function Confirmation({ question, onClose }: { question: Question; onClose: () => void }) {
  const dialog = useRef<HTMLDialogElement>(null);
  const [text, setText] = useState(question.field?.value ?? '');
  const [busy, setBusy] = useState(false);
  const [problem, setProblem] = useState('');
  useLayoutEffect(() => dialog.current?.showModal(), []);

  const confirm = async (event: Event) => {
    event.preventDefault();
    if (busy) return;
    setBusy(true);
    try {
      await question.act(text);
      dialog.current?.close();
    } catch (error) {
      setProblem(failureOf(error).message);
      setBusy(false);
    }
  };

  return (
    <dialog ref={dialog} onClose={onClose} aria-labelledby="question" aria-describedby="consequence">
      <form onSubmit={(event) => void confirm(event)}>
        <h2 id="question">{question.title}</h2>
        <div id="consequence">{question.consequence}</div>
        {question.field && (
          <label>
            {question.field.label}
            <input
              type="text"
              required
              value={text}
              onInput={(event) => setText(event.currentTarget.value)}
            />
          </label>
        )}
        {problem && (
          <p class="notice bad" role="alert">
            {problem}.
          </p>
        )}
        <footer>
          <button type="button" onClick={() => dialog.current?.close()}>
            {question.decline ?? 'Cancel'}
          </button>
          <button class="danger solid" aria-disabled={busy}>
            {question.verb}
          </button>
        </footer>
      </form>
    </dialog>
  );
}
