import type { SpeechFormat } from '#api';
import type { FloorMessage } from '#wire';
import { Burst, type Grant } from './burst.js';
import type { Archive } from './disk/archive.js';
import type { CallName, GapReason } from './disk/index-lines.js';
import type { VoicePacket } from './disk/voice-file.js';
import { FloorTurns, type Turn } from './floor-turns.js';

/** How long a packet that bears no known grant's SSRC waits for its event, or for Floor Taken to explain it. */
const SORTING_TIME = 500;
/** Keeps a talker that changes its SSRC with each packet from making as many files. */
const MAX_UNNAMED = 32;

/** Sorts a call's voice into bursts. Voice and events take different ways, so either may come first. */
export class CallBursts {
  /** By the audio SSRC of the grant. */
  private readonly bursts = new Map<number, Burst>();
  private readonly turns = new FloorTurns();
  private unsorted: VoicePacket[] = [];

  /** `format` is the call's latest, which serves for voice whose event is overdue. */
  constructor(
    private readonly archive: Archive,
    private readonly call: CallName,
    private format?: SpeechFormat,
  ) {}

  get(audioSsrc: number): Burst | undefined {
    return this.bursts.get(audioSsrc);
  }

  grant(grant: Grant): Burst {
    this.format = grant.format;
    const burst = this.get(grant.audioSsrc) ?? this.begin(grant.audioSsrc);
    if (!burst.grant) burst.name(grant);
    return burst;
  }

  hear(packet: VoicePacket): void {
    this.unsorted.push(packet);
  }

  receive(message: FloorMessage, at: number): void {
    this.turns.receive(message, at);
  }

  miss(reason: GapReason): void {
    for (const burst of this.bursts.values()) burst.miss(reason);
  }

  /** Writes what is due, and closes what is over. */
  tick(now: number): void {
    this.sort(now);
    for (const [audioSsrc, burst] of this.bursts) {
      burst.write(now);
      const due = burst.dueAt(now);
      if (due === 'new-file') burst.end('continued');
      if (due) this.finish(audioSsrc, burst);
      if (due === 'new-file' && burst.grant) this.grant(burst.grant);
    }
  }

  /** `ending` is for the bursts that have none yet. */
  close(ending: string): void {
    this.sort(Infinity);
    for (const [audioSsrc, burst] of this.bursts) {
      burst.end(ending);
      this.finish(audioSsrc, burst);
    }
  }

  private sort(now: number): void {
    const waiting: VoicePacket[] = [];
    for (const packet of this.unsorted) {
      const granted = this.get(packet.ssrc);
      if (granted?.grant) granted.hear(packet);
      else if (now - packet.at < SORTING_TIME) waiting.push(packet);
      else this.burstOf(packet).hear(packet);
    }
    this.unsorted = waiting;
  }

  private burstOf({ ssrc, at }: VoicePacket): Burst {
    const turn = this.turns.of(ssrc, at);
    return (turn && this.grantedIn(turn)) ?? this.unnamed(turn?.ssrcs[0] ?? ssrc);
  }

  private grantedIn(turn: Turn): Burst | undefined {
    const announced = turn.ssrcs.map((ssrc) => this.get(ssrc)).findLast((burst) => burst?.grant);
    if (announced) return announced;

    // Whoever joins in mid-burst is told only the voice's SSRC, so the grant is the one that nobody has announced.
    const [only, ...others] = [...this.bursts.values()].flatMap(({ grant }) => {
      const fits = grant && (turn.mcpttId ?? grant.speaker.mcpttId) === grant.speaker.mcpttId;
      return fits && !this.turns.names(grant.audioSsrc) ? [grant.audioSsrc] : [];
    });
    if (only === undefined || others.length > 0) return undefined;
    turn.ssrcs.unshift(only);
    return this.get(only);
  }

  private unnamed(audioSsrc: number): Burst {
    const unnamed = [...this.bursts.values()].filter(({ grant }) => !grant);
    return this.get(audioSsrc) ?? unnamed[MAX_UNNAMED - 1] ?? this.begin(audioSsrc);
  }

  private begin(audioSsrc: number): Burst {
    const burst = new Burst(this.archive, this.call, audioSsrc, this.format);
    this.bursts.set(audioSsrc, burst);
    return burst;
  }

  private finish(audioSsrc: number, burst: Burst): void {
    this.bursts.delete(audioSsrc);
    burst.close();
  }
}
