import { setTimeout as sleep } from 'node:timers/promises';
import { Radio, type RadioOptions } from '#participant';
import { waitFor } from '#runtime';
import { encodeRtp } from '#wire';
import type { RadioLog } from './history.js';

const FRAME = 20;
const PCMU_OCTETS = 160;

let hosts = 0;

/** A port latches to any packet from its radio's host, so on one host a removed radio could take over a later leg. */
function nextHost(): string {
  const number = hosts++ % 250 ** 2;
  return `127.1.${Math.floor(number / 250)}.${1 + (number % 250)}`;
}

export interface UserOptions extends Omit<RadioOptions, 'mcpttId'> {
  home: number;
  listener?: boolean;
  preempts?: boolean;
}

/** A real radio, with a log of all that crosses its sockets. */
export class User {
  readonly log: RadioLog;
  /** The relay that it is on, unless a fault has moved it. */
  readonly home: string;
  /** When its radio last got the floor. */
  grantedAt = 0;
  /** The address of the process that its last packet came from. */
  lastSender?: string;
  /** The next Floor Request is a press, and no repeat. */
  private pressed = false;

  private constructor(
    readonly callId: string,
    readonly radio: Radio,
    { home, listener = false, preempts }: UserOptions,
  ) {
    this.home = `relay-${home}`;
    this.log = { id: radio.mcpttId, listener, preempts, relays: [], floor: [], said: [], heard: [] };
    radio.on('granted', () => (this.grantedAt = performance.now()));
    radio.on('message', ({ message }) => {
      const { type, grantedUsers, grantedParty, userId, rejectCause } = message;
      const names = grantedUsers ?? [grantedParty ?? userId ?? ''];
      const repeat = type === 'request' && !this.pressed;
      if (type === 'request') this.pressed = false;
      this.log.floor.push({ at: performance.now(), type, names, cause: rejectCause?.cause, repeat });
    });
    radio.on('voice', ({ payload }) => {
      const [from = '', index] = Buffer.from(payload).toString().split(' ');
      this.log.heard.push({ at: performance.now(), from, index: Number(index), via: this.lastSender });
    });
  }

  static async open(callId: string, name: string, options: UserOptions): Promise<User> {
    const { home, listener, preempts, ...radio } = options;
    const mcpttId = `sip:${name}@${callId}.example.org`;
    const own = { mcpttId, address: nextHost(), keepAlive: 1000 };
    return new User(callId, await Radio.open({ ...own, ...radio }), options);
  }

  get id(): string {
    return this.log.id;
  }

  /** Where the service last put it. */
  get relayId(): string {
    return this.log.relays.at(-1)?.relayId ?? '';
  }

  placeOn(relayId = ''): void {
    this.log.relays.push({ at: performance.now(), relayId });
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
