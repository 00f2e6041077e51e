// What the playground's page and the worker tell each other.

export type PlaygroundMode = 'single-talker' | 'no-queue' | 'audio-cut-in' | 'dual-floor' | 'multi-talker';

export interface RadioView {
  name: string;
  priority: number;
  preempts: boolean;
  status: 'listening' | 'asking' | 'queued' | 'talking' | 'denied' | 'revoked';
  /** The place in the queue, or the cause. */
  detail: string;
  /** Whose voice packets are arriving now. */
  hears: string[];
}

export interface MessageView {
  time: number;
  radio: string;
  direction: 'sent' | 'received';
  name: string;
  meaning: string;
  fields: string;
}

export type PlaygroundLine =
  | { kind: 'radios'; callId: string; radios: RadioView[] }
  | { kind: 'message'; message: MessageView }
  | { kind: 'ended' };
