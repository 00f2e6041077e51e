import { setTimeout as sleep } from 'node:timers/promises';
import { type OnNetworkParticipant, Radio, type RadioOptions, type SessionCall } from '#participant';
import { waitFor } from '#runtime';
import { encodeRtp } from '#wire';
import type { RadioLog } from './history.js';
import { nextHost } from './network/hosts.js';
import { Placement } from './placement.js';

const FRAME = 20;
const PCMU_OCTETS = 160;

export interface UserOptions extends Omit<RadioOptions, 'mcpttId'> {
  home: number;
  listener?: boolean;
  preempts?: boolean;
  /** It is in its call through a pre-established session, which may have a CSK. */
  session?: 'clear' | 'protected';
}

export const userIdOf = (callId: string, name: string) => `sip:${name}@${callId}.example.org`;

export function radioOptionsOf(mcpttId: string, options: UserOptions): RadioOptions {
  const { home, listener, preempts, session, ...radio } = options;
  return { mcpttId, address: nextHost(), keepAlive: 1000, ...radio };
}

/** A payload names its sender, and its place among that sender's packets. */
export function wordsIn(payload: Uint8Array): { from: string; index: number } {
  const [from = '', index] = Buffer.from(payload).toString().split(' ');
  return { from, index: Number(index) };
}

/** A real radio in one call, with a log of all that it sends and receives there. */
export class User<Client extends OnNetworkParticipant = OnNetworkParticipant> {
  readonly log: RadioLog;
  /** When its radio last got the floor. */
  grantedAt = 0;
  /** The next Floor Request is a press, and no repeat. */
  private pressed = false;

  private constructor(
    readonly callId: string,
    id: string,
    readonly radio: Client,
    readonly placement: Placement,
    { listener = false, preempts }: Pick<UserOptions, 'listener' | 'preempts'>,
  ) {
    this.log = { id, listener, preempts, relays: placement.stays, floor: [], said: [], heard: [] };
    radio.on('granted', () => (this.grantedAt = performance.now()));
    radio.on('message', ({ message }) => {
      const { type, grantedUsers, grantedParty, userId, rejectCause } = message;
      const names = grantedUsers ?? [grantedParty ?? userId ?? ''];
      const repeat = type === 'request' && !this.pressed;
      if (type === 'request') this.pressed = false;
      this.log.floor.push({ at: performance.now(), type, names, cause: rejectCause?.cause, repeat });
    });
    radio.on('voice', ({ payload, via }) => {
      const path = via === 'bearer' ? { onBearer: true } : { via: placement.lastSender };
      this.log.heard.push({ at: performance.now(), ...wordsIn(payload), ...path });
    });
  }

  static async open(callId: string, name: string, options: UserOptions): Promise<User<Radio>> {
    const id = userIdOf(callId, name);
    const radio = await Radio.open(radioOptionsOf(id, options));
    return new User(callId, id, radio, new Placement(options.home), options);
  }

  /** It has an ID of its own in each call, so that what it said in one is known in the next. */
  static inSession(
    callId: string,
    { name, placement }: { name: string; placement: Placement },
    call: SessionCall,
    options: Pick<UserOptions, 'listener' | 'preempts'>,
  ): User {
    return new User(callId, userIdOf(callId, name), call, placement, options);
  }

  get id(): string {
    return this.log.id;
  }

  /** Presses, and resolves to whether the floor came before a denial or the end of its patience. */
  async ask(patience: number, priority?: number): Promise<boolean> {
    const { radio } = this;
    this.pressed = true;
    radio.press({ priority });
    await waitFor(() => radio.closed || /^has-/.test(radio.state), patience);
    return radio.state === 'has-permission';
  }

  /** Until the time is up, `stop` says so, or the floor is gone. */
  async talk(duration: number, stop = () => false): Promise<void> {
    const end = performance.now() + duration;
    while (performance.now() < end && !stop() && this.radio.sendVoice(this.nextPayload())) {
      this.log.said.push(performance.now());
      await sleep(FRAME);
    }
  }

  async release(): Promise<void> {
    this.radio.release();
    await waitFor(() => this.radio.state !== 'pending-release', 10_000);
  }

  /** Sends a packet without the floor, as a faulty radio would. A sound one has no method for it. */
  blurt(): void {
    const { radio } = this;
    const header = { payloadType: 0, marker: false, sequence: 0, timestamp: 0, ssrc: radio.ssrc };
    const faulty = radio as unknown as { sendRtp(packet: Buffer): boolean };
    if (!radio.closed && faulty.sendRtp(encodeRtp({ ...header, payload: this.nextPayload() })))
      this.log.said.push(performance.now());
  }

  private nextPayload(): Buffer {
    return Buffer.from(`${this.id} ${this.log.said.length}`.padEnd(PCMU_OCTETS));
  }
}
