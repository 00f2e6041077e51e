import { createContext } from 'preact';
import { useContext } from 'preact/hooks';
import type { Question } from './confirmation.js';

/** Puts a question to the operator. Absent for one who may only look. */
export const Ask = createContext<((question: Question) => void) | undefined>(undefined);

interface Props {
  question: Question;
  /** Whom or what it is for, where several buttons have the same words. */
  of?: string;
  danger?: boolean;
}

/** The only way to change anything: a button that asks first, and that a read-only operator does not see. */
export function Action({ question, of, danger }: Props) {
  const ask = useContext(Ask);
  if (!ask) return null;
  return (
    <button
      class={danger ? 'danger' : undefined}
      aria-label={of && `${question.verb} ${of}`}
      onClick={() => ask(question)}
    >
      {question.verb}
    </button>
  );
}
