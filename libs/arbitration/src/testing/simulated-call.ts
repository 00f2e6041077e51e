import { encodeMessage } from '#wire';
import { createFloor, gateOf, nextDeadline, reservedAudioSsrc, step } from '../index.js';
import type { CallRules, Effect, Floor, FloorEvent, Input, Member } from '../index.js';
import { reaches } from './audience.js';
import { seededRandom } from './fixtures.js';
import { inWords } from './scenario-words.js';
import type { Received } from './scenario-words.js';

/** A worker and a relay around one floor, on simulated time. */
export class SimulatedCall {
  now = 1_000_000;
  floor: Floor;
  readonly members = new Map<string, Member>();
  /** What has been sent and reported since the last command began. */
  received: (Received & { to: string; at: number })[] = [];
  events: FloorEvent[] = [];
  /** "alice" is her own SSRC, "alice#2" the second audio SSRC that she was given. */
  private readonly ssrcNames = new Map<number, string>();
  private readonly random = seededRandom();

  constructor(rules: CallRules) {
    this.floor = createFloor(rules, this.now, this.random);
  }

  member(name: string): Member {
    const member = this.members.get(name);
    if (!member) throw new Error(`${name} is not in the call`);
    return member;
  }

  ssrcName = (ssrc?: number): string => this.ssrcNames.get(ssrc) ?? `${ssrc ?? 'none'}`;

  ssrcOf = (name: string): number => {
    const known = [...this.ssrcNames].find(([, other]) => other === name)?.[0];
    if (known !== undefined) return known;
    if (name.includes('#')) throw new Error(`no audio SSRC ${name} has been given out`);
    const ssrc = 1000 + this.ssrcNames.size;
    this.ssrcNames.set(ssrc, name);
    return ssrc;
  };

  apply(input: Input): void {
    const { floor, effects } = step(this.floor, input, this.now, this.random);
    this.floor = JSON.parse(JSON.stringify(floor));
    if (input.kind === 'join' || input.kind === 'update' || input.kind === 'reconfigure')
      this.members.set(input.member.id, input.member);
    if (input.kind === 'leave') this.members.delete(input.member.id);
    for (const { participantId, audioSsrc } of gateOf(floor).talkers)
      this.nameAudio(participantId, audioSsrc);
    for (const name of this.members.keys()) this.nameAudio(name, reservedAudioSsrc(floor, name));
    for (const effect of effects) this.perform(effect);
  }

  /** Lets time pass, waking the floor at each deadline. */
  wait(milliseconds: number): void {
    const end = this.now + milliseconds;
    for (let at = nextDeadline(this.floor); at !== undefined && at <= end; at = nextDeadline(this.floor)) {
      this.now = Math.max(this.now, at);
      this.apply({ kind: 'tick' });
    }
    this.now = end;
  }

  private nameAudio(name: string, ssrc?: number): void {
    if (ssrc === undefined || this.ssrcNames.has(ssrc)) return;
    const earlier = [...this.ssrcNames.values()].filter((other) => other.startsWith(`${name}#`));
    this.ssrcNames.set(ssrc, `${name}#${earlier.length + 1}`);
  }

  private perform(effect: Effect): void {
    const deliver = (to: string, received: Received) => this.received.push({ ...received, to, at: this.now });
    if (effect.kind === 'event') {
      this.events.push(effect.event);
    } else if (effect.kind === 'release-call') {
      deliver('signalling', { name: 'Release Call', fields: {} });
    } else if (effect.kind === 'media-flow') {
      deliver('relay', {
        name: effect.enabled ? 'Resume Voice' : 'Stop Voice',
        fields: { to: effect.participantId },
      });
    } else {
      encodeMessage(effect.message);
      // Throws if the message is for somebody who has left.
      if (effect.to.kind === 'one') this.member(effect.to.participantId);
      for (const member of this.members.values()) {
        if (reaches(effect.to, member)) deliver(member.id, inWords(effect.message, this.ssrcName));
      }
    }
  }
}
