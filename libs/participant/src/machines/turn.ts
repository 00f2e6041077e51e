import type { FloorMessage, MessageType } from '#wire';
import type { Effect, Notice, Notices } from './effect.js';

/** A message that lacks only the SSRC of its header. */
export type Outgoing = Omit<FloorMessage, 'ssrc'>;

/** A floor message as a state sees it, so that one switch covers messages, timers and the user. */
export interface Received {
  kind: MessageType;
  message: FloorMessage;
}

/** A timer and its counter. `copies` is 1 after the first message, so a limit counts every copy. */
export interface Repetition {
  message: Outgoing;
  dueAt: number;
  copies: number;
}

/** One step in progress: a copy of the machine to change, and the effects so far. */
export class Turn<Machine extends { headerSsrc: number; state: object }> {
  readonly effects: Effect[] = [];
  readonly machine: Machine;

  constructor(
    machine: Machine,
    readonly now: number,
  ) {
    // Whatever lies deeper than this copy is replaced, never changed.
    this.machine = { ...machine, state: { ...machine.state } };
  }

  send(message: Outgoing): void {
    this.effects.push({ kind: 'send', message: { ...message, ssrc: this.machine.headerSsrc } });
  }

  /** Sends a message and starts the timer that repeats it. */
  sendRepeated(message: Outgoing, interval: number, copiesSoFar = 0): Repetition {
    this.send(message);
    return { message, dueAt: this.now + interval, copies: copiesSoFar + 1 };
  }

  repeat({ message, copies }: Repetition, interval: number): Repetition {
    return this.sendRepeated(message, interval, copies);
  }

  tell<Name extends keyof Notices>(name: Name, detail: Notices[Name]): void {
    this.effects.push({ kind: 'notice', ...({ name, detail } as Notice) });
  }
}
