import type { SpeechFormat } from '#api';

// The lines of index.jsonl, which docs/recording.md describes. Times are in ISO 8601, and null is "not known".

export type GapReason =
  | 'recorder-down'
  | 'worker-lost'
  | 'events-lost'
  | 'joined-late'
  | 'relay-lost'
  | 'relay-changed'
  | 'observer-lost'
  | 'removed'
  | 'forwarded';

export interface CallName {
  callId: string;
  groupId: string;
}

export interface Speaker {
  participantId: string;
  mcpttId: string;
  functionalAlias: string;
  urgency: 'normal' | 'imminent-peril' | 'emergency';
  grantedAt: string;
}

type OrNull<Fields> = { [Name in keyof Fields]: Fields[Name] | null };

export interface BurstLine extends CallName, OrNull<Speaker> {
  type: 'burst';
  id: string;
  audioSsrc: number;
  format: SpeechFormat | null;
  /** From the output folder. */
  file: string | null;
  voiceAt: string | null;
  endedAt: string | null;
  /** The reason of FLOOR_RELEASED, or one of the recorder's own. */
  ending: string | null;
  revokeCause: number | null;
  seconds: number | null;
  packets: number | null;
  packetsLost: number | null;
  missed: (GapReason | 'no-voice')[];
}

/** A stretch in which voice may have been missed: in one call, or without a call's name in all. */
export interface GapLine extends Partial<CallName> {
  type: 'gap';
  id: string;
  reason: GapReason;
  from: string;
  to: string | null;
}

/** These two take time, so each is also written as it starts, with "-started" after its type. */
export type LastingLine = BurstLine | GapLine;

export interface RunLine {
  type: 'recorder-started' | 'recorder-stopped';
  time: string;
  follows?: object;
  error?: string;
}

export const isoTime = (time: number | Date = Date.now()): string => new Date(time).toISOString();
