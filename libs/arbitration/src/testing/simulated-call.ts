import { encodeMessage } from '#wire';
import { createFloor, gateOf, idleCopiesOf, nextDeadline, reservedAudioSsrc, step } from '../index.js';
import type { CallRules, Effect, Floor, FloorEvent, IdleCopies, Input, Member } from '../index.js';
import { allTalkers } from '../state/floor.js';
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
  /** What the relay has seen go through each grant, by its audio SSRC. */
  private readonly speech = new Map<number, { firstAt?: number; lastAt: number }>();
  private copies?: IdleCopies & { at: number };
  private cutOff = false;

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
    for (const { participantId, audioSsrc } of gateOf(floor).talkers) {
      this.nameAudio(participantId, audioSsrc);
      if (!this.speech.has(audioSsrc)) this.speech.set(audioSsrc, { lastAt: this.now });
    }
    if (input.kind === 'media' && input.audioSsrc !== undefined) this.noteSpeech(input.audioSsrc, input);
    const copies = idleCopiesOf(floor, this.now);
    this.copies = copies && { ...copies, at: this.now + copies.after };
    for (const name of this.members.keys()) this.nameAudio(name, reservedAudioSsrc(floor, name));
    for (const effect of effects) if (effect.kind !== 'ask-silence') this.perform(effect);
    for (const effect of effects) if (effect.kind === 'ask-silence' && !this.cutOff) this.answer(effect);
  }

  /** One packet from each. The relay reports a grant's first, a change of SSRC, and those that it drops. */
  speak(names: string[]): void {
    for (const name of names) {
      const report = {
        kind: 'media',
        member: this.member(name),
        firstAt: this.now,
        lastAt: this.now,
      } as const;
      const grants = allTalkers(this.floor).flatMap(({ claim }) =>
        claim.participantId === name ? claim : [],
      );
      if (grants.length === 0) this.apply(report);
      for (const { audioSsrc, voiceSsrc } of grants) {
        const known = this.speech.get(audioSsrc).firstAt && voiceSsrc === undefined;
        if (this.cutOff || known) this.noteSpeech(audioSsrc, report);
        else this.apply({ ...report, audioSsrc });
      }
    }
  }

  /** While it is, the relay reports and answers nothing. */
  setCutOff(cutOff: boolean): void {
    this.cutOff = cutOff;
  }

  /** Lets time pass, waking the floor at each deadline. */
  wait(milliseconds: number): void {
    const end = this.now + milliseconds;
    for (;;) {
      const [stepAt, copyAt] = [nextDeadline(this.floor) ?? Infinity, this.copies?.at ?? Infinity];
      if (Math.min(stepAt, copyAt) > end) break;
      this.now = Math.max(this.now, Math.min(stepAt, copyAt));
      if (copyAt <= stepAt) this.sendCopy();
      else this.apply({ kind: 'tick' });
    }
    this.now = end;
  }

  private sendCopy(): void {
    const { message, at, every, times } = this.copies;
    const next = { ...message, sequence: (message.sequence + 1) & 0xffff };
    this.copies = times > 1 ? { ...this.copies, message: next, at: at + every, times: times - 1 } : undefined;
    this.perform({ kind: 'send', to: { kind: 'all', except: [] }, message });
  }

  private noteSpeech(audioSsrc: number, { firstAt, lastAt }: { firstAt: number; lastAt: number }): void {
    const known = this.speech.get(audioSsrc);
    if (known)
      Object.assign(known, { firstAt: known.firstAt ?? firstAt, lastAt: Math.max(known.lastAt, lastAt) });
  }

  private answer({ participantId, audioSsrc }: Extract<Effect, { kind: 'ask-silence' }>): void {
    const talker = allTalkers(this.floor).find(({ claim }) => claim.audioSsrc === audioSsrc);
    if (!talker) return;
    const { firstAt, lastAt } = this.speech.get(audioSsrc);
    const grant = { member: { id: participantId }, audioSsrc };
    if (firstAt) this.apply({ kind: 'media', ...grant, firstAt, lastAt, voiceSsrc: talker.claim.voiceSsrc });
    this.apply({ kind: 'silence', ...grant, duration: this.now - lastAt });
  }

  private nameAudio(name: string, ssrc?: number): void {
    if (ssrc === undefined || this.ssrcNames.has(ssrc)) return;
    const earlier = [...this.ssrcNames.values()].filter((other) => other.startsWith(`${name}#`));
    this.ssrcNames.set(ssrc, `${name}#${earlier.length + 1}`);
  }

  private perform(effect: Exclude<Effect, { kind: 'ask-silence' }>): void {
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
