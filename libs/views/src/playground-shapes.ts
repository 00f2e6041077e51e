// What the playground's page and the worker tell each other.

import type { EventView } from './shapes.js';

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

export type VoiceSource = 'phrase' | 'microphone';

/** The payload of one RTP packet that reached a radio. */
export interface VoiceFrame {
  radio: string;
  talker: string;
  /** G.711 µ-law, in base64. */
  sound: string;
}

export type PlaygroundLine =
  | { kind: 'joined'; mode: PlaygroundMode; page: number }
  | { kind: 'radios'; callId: string; radios: RadioView[] }
  | { kind: 'message'; message: MessageView }
  | { kind: 'event'; event: EventView }
  | { kind: 'voice'; frames: VoiceFrame[] }
  | { kind: 'ended' };
