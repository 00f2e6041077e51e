import type { FloorMessage, RtpPacket } from '#wire';
import type { Effect } from '../effect.js';
import type { HeldVoice } from '../held-voice.js';
import type { OnNetworkInput } from '../on-network/input.js';
import { createOnNetwork, type OnNetworkMachine } from '../on-network/state.js';
import { stepOnNetwork } from '../on-network/step.js';
import { BEARER_TIMERS } from './mappings.js';
import type { SequenceRuns } from './sequence-runs.js';

/** An SSRC that a Floor Taken of the call has named, or whose voice was played. */
export interface Source {
  ssrc: number;
  received: SequenceRuns;
  at: number;
  /** The subchannel has brought another talker since, and no Floor Taken has named this one again. */
  superseded?: true;
}

/** What a floor participant keeps so as to make one call of what comes by unicast and from a bearer. */
export interface Reception {
  maxDelay: number;
  /** The radio has listened to a bearer, so voice can come twice. */
  twoPaths: boolean;
  /** The last move to another relay, which may send what the old one has sent already. */
  move?: { at: number };
  sources: readonly Source[];
  /** From the subchannel, under an SSRC that is not yet known. */
  heldVoice: HeldVoice;
  /** The audio SSRCs of the radio's own bursts. */
  own: readonly number[];
  /** The newest Floor Taken or Floor Idle on either path. */
  newest?: { sequence: number; at: number };
  /** Each Floor Release Multi Talker that has come on one path only. They have no sequence number. */
  stops: readonly { talker: string; path: Path; at: number }[];
  /** The last grant or place in the queue. `unique` if its SSRC tells its Floor Taken from that of the grant before. */
  answer?: { at: number; unique: boolean };
  lastGrant?: number;
  /** The audio SSRC in the last Floor Taken from the bearer that named this radio. */
  echoed?: number;
}

export type Path = 'unicast' | 'bearer';

export type ListenerMachine = OnNetworkMachine & { reception: Reception };

export type BearerInput =
  | { kind: 'listen'; maxDelay: number }
  /** `clear`: it came under no MuSiK. */
  | { kind: 'bearer-message'; message: FloorMessage; clear?: boolean }
  /** `unmapped`: the subchannel may have gone to another group since. */
  | { kind: 'bearer-media'; packet: RtpPacket; unmapped?: boolean }
  | { kind: 'map-repeated' }
  | { kind: 'unmapped' };

export type ListenerInput = OnNetworkInput | BearerInput;

export function createListener(settings: Parameters<typeof createOnNetwork>[0]): ListenerMachine {
  const { maxDelay } = BEARER_TIMERS;
  const reception = { maxDelay, twoPaths: false, sources: [], heldVoice: [], own: [], stops: [] };
  return { ...createOnNetwork(settings), reception };
}

/** One step in progress, in which the floor participant may take several. */
export class ListenerTurn {
  readonly effects: Effect[] = [];
  readonly reception: Reception;

  constructor(
    public floor: OnNetworkMachine,
    reception: Reception,
    readonly now: number,
  ) {
    this.reception = { ...reception };
  }

  feed(input: OnNetworkInput, packet?: RtpPacket): void {
    const { machine, effects } = stepOnNetwork(this.floor, input, this.now);
    this.floor = machine;
    for (const effect of effects)
      this.effects.push(
        effect.kind === 'render' ? { kind: 'render', talker: effect.talker, packet } : effect,
      );
  }

  /** Whether the bearer can still bring what was sent before `at`. */
  isRecent({ at }: { at: number }): boolean {
    return this.now - at < this.reception.maxDelay;
  }
}
