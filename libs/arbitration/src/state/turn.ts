import type { FloorMessage } from '#wire';
import type { DualFloorListening } from './call.js';
import type { Effect, FloorEvent } from '../effect.js';
import type { Client, Floor, Random } from './floor.js';

/** One step in progress: its own copy of the floor, and the effects so far. */
export class Turn {
  readonly effects: Effect[] = [];
  /** The participant that is leaving in this step. Nothing more is sent to it (6.3.3). */
  departed?: string;

  constructor(
    readonly floor: Floor,
    readonly now: number,
    readonly random: Random,
  ) {}

  /** Sends to one client, with the Track Info that leads to it. */
  reply({ participantId, trackInfo }: Client, message: FloorMessage): void {
    this.send(participantId, trackInfo ? { ...message, trackInfo } : message);
  }

  send(participantId: string, message: FloorMessage): void {
    if (participantId === this.departed) return;
    this.effects.push({ kind: 'send', to: { kind: 'one', participantId }, message });
  }

  fanOut(message: FloorMessage, except: string[] = [], listening?: DualFloorListening[]): void {
    this.effects.push({
      kind: 'send',
      to: { kind: 'all', except, ...(listening && { listening }) },
      message,
    });
  }

  emit(event: FloorEvent): void {
    this.effects.push({ kind: 'event', event });
  }
}
