import { randomUUID } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import {
  type CallSettings,
  type DeepPartial,
  type FloorClient,
  milliseconds,
  type ParticipantSettings,
} from '#api';
import { type OnNetworkParticipant, Radio, type RadioOptions } from '#participant';
import { waitFor } from '#runtime';
import type { ControlMessage, MessageType } from '#wire';
import { labelOf } from '../ladder/labels.js';
import type { Arrow, Ladder } from '../ladder/ladder.js';

export const CAST = ['alice', 'bob', 'chief'] as const;
export type Name = (typeof CAST)[number];

/** The lane of an MBMS bearer, which shows each packet once, however many radios receive it. */
export const BEARER = 'bearer';
type Lane = Name | typeof BEARER;

export const mcpttIdOf = (name: Name): string => `sip:${name}@example.org`;

/** The message that each lane must get before the script goes on. */
type Awaited = Partial<Record<Lane, ControlMessage['type']>>;

export const PATIENCE = 10_000;
/** For the messages that a step sets off beyond those that it waits for. */
const SETTLING_TIME = 80;
const FRAME = Buffer.alloc(160, 0xff);
const FRAME_TIME = 20;
const FRAMES = 10;

/** One call at a time, with real radios on UDP. The ladder shows what their sockets sent and received. */
export class Stage {
  callId = `demo-${randomUUID()}`;
  readonly groupId = `sip:demo-${randomUUID().slice(0, 8)}@example.org`;
  private readonly radios = new Map<Name, OnNetworkParticipant>();
  private readonly undo: (() => unknown)[] = [];
  private readonly got = new Set<string>();
  private readonly heard = new Map<string, number>();
  private readonly start = performance.now();
  private packetsOnBearer = 0;
  private cutIn = false;

  constructor(
    readonly api: FloorClient,
    private readonly ladder: Ladder,
    readonly address: string,
  ) {}

  async create(caption: string, settings: DeepPartial<CallSettings> = {}, cutIn = false): Promise<void> {
    this.cutIn = cutIn;
    this.callId = `demo-${randomUUID()}`;
    // Repeats of Floor Idle would only lengthen the ladder.
    const policy = { ...settings.policy, timers: { t7FloorIdle: milliseconds(30_000) } };
    this.ladder.note(`CreateCall: ${caption}`);
    await this.api.createCall({
      settings: { groupId: this.groupId, ...settings, callId: this.callId, policy },
    });
  }

  async join(
    name: Name,
    awaited: MessageType | undefined,
    settings: DeepPartial<ParticipantSettings> = {},
    options: Partial<RadioOptions> = {},
  ): Promise<Radio> {
    const mcpttId = mcpttIdOf(name);
    const radio = await Radio.open({
      mcpttId,
      priority: 255,
      address: this.address,
      audioCutIn: this.cutIn,
      ...options,
    });
    this.cast(name, radio);

    await this.step(
      `AddParticipant: ${name}${options.implicitRequest ? ', with an implicit request' : ''}`,
      awaited ? { [name]: awaited } : {},
      async () => {
        const request = {
          callId: this.callId,
          settings: { participantId: name, mcpttId, ...settings },
          sdpOffer: radio.offer(),
        };
        radio.acceptAnswer((await this.api.addParticipant(request)).sdp);
      },
    );
    return radio;
  }

  /** From now on the script means this radio, or this call of a session, by the name. */
  cast(name: Name, radio: OnNetworkParticipant): void {
    this.radios.set(name, radio);
    radio.on('message', ({ direction, message, via }) => {
      if (via) this.got.add(`${name} ${message.type}`);
      else this.show(name, direction, message);
    });
    radio.on('voice', ({ talker, via }) => {
      const key = `${name} ${talker.userId ?? ''}`;
      for (const each of via ? [key, `${key} ${via}`] : [key])
        this.heard.set(each, (this.heard.get(each) ?? 0) + 1);
    });
  }

  show(lane: Lane, direction: Arrow['direction'], message: ControlMessage): void {
    if (direction === 'received') this.got.add(`${lane} ${message.type}`);
    this.draw({ lane, direction, label: labelOf(message) });
  }

  countVoiceOnBearer(): void {
    this.packetsOnBearer++;
  }

  note(text: string): void {
    this.ladder.note(text);
  }

  /** For what a script has set up beside its call. */
  atClose(undo: () => unknown): void {
    this.undo.push(undo);
  }

  radio(name: Name): OnNetworkParticipant {
    const radio = this.radios.get(name);
    if (!radio) throw new Error(`${name} has not joined`);
    return radio;
  }

  async step(caption: string, awaited: Awaited, action: () => unknown): Promise<void> {
    this.ladder.note(caption);
    this.got.clear();
    await action();
    const missing = () =>
      Object.entries(awaited)
        .map((pair) => pair.join(' '))
        .filter((key) => !this.got.has(key));
    if (!(await waitFor(() => missing().length === 0, PATIENCE)))
      throw new Error(`These never came: ${missing().join(', ')}`);
    await sleep(SETTLING_TIME);
  }

  /** Each talker speaks, all at once, and must be heard whole by the listeners given for it. */
  async speak(listeners: Partial<Record<Name, Name[]>>): Promise<void> {
    const talkers = CAST.filter((name) => listeners[name]);
    const countOf = (listener: Name, talker: Name, via = '') =>
      this.heard.get(`${listener} ${mcpttIdOf(talker)} ${via}`.trim()) ?? 0;
    this.heard.clear();
    this.packetsOnBearer = 0;
    for (let frame = 0; frame < FRAMES; frame++) {
      for (const name of talkers)
        if (!this.radio(name).sendVoice(FRAME)) throw new Error(`${name} does not have the floor`);
      await sleep(FRAME_TIME);
    }
    const whole = await waitFor(
      () => talkers.every((talker) => listeners[talker]?.every((name) => countOf(name, talker) >= FRAMES)),
      PATIENCE,
    );

    for (const talker of talkers) {
      this.draw({ lane: talker, direction: 'sent', label: `RTP: ${FRAMES} packets`, voice: true });
      for (const name of CAST) {
        const count = countOf(name, talker) - countOf(name, talker, BEARER);
        const label = `RTP: ${count} packets from ${talker}`;
        if (count > 0) this.draw({ lane: name, direction: 'received', label, voice: true });
      }
      if (this.packetsOnBearer === 0) continue;
      const listening = CAST.filter((name) => countOf(name, talker, BEARER) > 0).join(' and ');
      const label = `RTP: ${this.packetsOnBearer} packets from ${talker}, heard by ${listening}`;
      this.draw({ lane: BEARER, direction: 'received', label, voice: true });
    }
    if (!whole) throw new Error('Some of the voice never came');
  }

  async close(): Promise<void> {
    for (const radio of this.radios.values()) radio.close();
    await Promise.all([
      this.api.releaseCall({ callId: this.callId }),
      ...this.undo.map(async (undo) => await undo()),
    ]);
  }

  private draw(arrow: Arrow): void {
    this.ladder.arrow({ ...arrow, time: performance.now() - this.start });
  }
}
