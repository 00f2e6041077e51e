import { randomUUID } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import {
  type CallSettings,
  type DeepPartial,
  type FloorClient,
  milliseconds,
  type ParticipantSettings,
} from '#api';
import { Radio, type RadioOptions } from '#participant';
import { waitFor } from '#runtime';
import type { MessageType } from '#wire';
import { labelOf } from '../ladder/labels.js';
import type { Arrow, Ladder } from '../ladder/ladder.js';

export const CAST = ['alice', 'bob', 'chief'] as const;
export type Name = (typeof CAST)[number];

/** The message that each radio must get before the script goes on. */
type Awaited = Partial<Record<Name, MessageType>>;

const PATIENCE = 10_000;
/** For the messages that a step sets off beyond those that it waits for. */
const SETTLING_TIME = 80;
const FRAME = Buffer.alloc(160, 0xff);
const FRAME_TIME = 20;
const FRAMES = 10;

/** One call with real radios on UDP. The ladder shows what their sockets sent and received. */
export class Stage {
  readonly callId = `demo-${randomUUID()}`;
  readonly groupId = `sip:${this.callId}@example.org`;
  private readonly radios = new Map<Name, Radio>();
  private readonly got = new Set<string>();
  private readonly heard = new Map<string, number>();
  private readonly start = performance.now();
  private cutIn = false;

  constructor(
    readonly api: FloorClient,
    private readonly ladder: Ladder,
    private readonly address: string,
  ) {}

  async create(caption: string, settings: DeepPartial<CallSettings> = {}, cutIn = false): Promise<void> {
    this.cutIn = cutIn;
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
  ) {
    const mcpttId = `sip:${name}@example.org`;
    const radio = await Radio.open({
      mcpttId,
      priority: 255,
      address: this.address,
      audioCutIn: this.cutIn,
      ...options,
    });
    this.radios.set(name, radio);
    radio.on('message', ({ direction, message }) => {
      if (direction === 'received') this.got.add(`${name} ${message.type}`);
      this.draw({ lane: name, direction, label: labelOf(message) });
    });
    radio.on('voice', ({ talker }) => {
      const key = `${name} ${talker.userId ?? ''}`;
      this.heard.set(key, (this.heard.get(key) ?? 0) + 1);
    });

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
  }

  radio(name: Name): Radio {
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
    const countOf = (listener: Name, talker: Name) =>
      this.heard.get(`${listener} ${this.radio(talker).mcpttId}`) ?? 0;
    this.heard.clear();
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
        const count = countOf(name, talker);
        const label = `RTP: ${count} packets from ${talker}`;
        if (count > 0) this.draw({ lane: name, direction: 'received', label, voice: true });
      }
    }
    if (!whole) throw new Error('Some of the voice never came');
  }

  async close(): Promise<void> {
    for (const radio of this.radios.values()) radio.close();
    await this.api.releaseCall({ callId: this.callId });
  }

  private draw(arrow: Arrow): void {
    this.ladder.arrow({ ...arrow, time: performance.now() - this.start });
  }
}
