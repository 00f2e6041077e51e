import { setTimeout as sleep } from 'node:timers/promises';
import { type CallSettings, type DeepPartial, type Event, EventType, type FloorClient, Status } from '#api';
import { PATIENCE, until } from './until.js';
import type { User } from './user.js';

const RETRY_PAUSE = 50;

export const codeOf = (error: unknown) => (error as { code?: Status }).code;

/** A full Redis refuses new calls and participants. */
async function onceThereIsRoom<T>(send: () => Promise<T>): Promise<T> {
  const deadline = performance.now() + PATIENCE;
  for (;;) {
    try {
      return await send();
    } catch (error) {
      if (codeOf(error) !== Status.RESOURCE_EXHAUSTED || performance.now() > deadline) throw error;
      await sleep(RETRY_PAUSE);
    }
  }
}

/** What a SIP application server does: it makes calls, and moves participants when told to. Its client repeats and resumes. */
export class ApplicationServer {
  private readonly users = new Map<string, User>();
  private readonly stopping = new AbortController();
  private readonly moves = new Map<User, Promise<void>>();

  constructor(readonly api: FloorClient) {}

  async create(settings: DeepPartial<CallSettings>): Promise<void> {
    await onceThereIsRoom(() => this.api.createCall({ settings }));
  }

  async release(callId: string): Promise<void> {
    await this.api.releaseCall({ callId });
  }

  async exists(callId: string): Promise<boolean> {
    try {
      await this.api.getCall({ callId });
      return true;
    } catch (error) {
      if (codeOf(error) === Status.NOT_FOUND) return false;
      throw error;
    }
  }

  async join(user: User, relayId = ''): Promise<void> {
    const { callId, id, radio } = user;
    const settings = { participantId: id, mcpttId: id, maxPriority: 255 };
    const request = { callId, settings, relayId, sdpOffer: radio.offer() };
    const { sdp, participant } = await onceThereIsRoom(() => this.api.addParticipant(request));
    radio.acceptAnswer(sdp);
    user.placeOn(participant?.relayId);
  }

  /** Joins a user who is to be kept in its call through every fault. */
  async keep(user: User): Promise<void> {
    await this.join(user, user.home);
    this.users.set(user.id, user);
  }

  async remove({ callId, id, log }: User): Promise<void> {
    this.users.delete(id);
    await this.api.removeParticipant({ callId, participantId: id });
    log.removedAt = performance.now();
  }

  untilEmptied(relayId: string): Promise<void> {
    return until(`everyone has left ${relayId}`, () =>
      [...this.users.values()].every((user) => user.relayId !== relayId),
    );
  }

  untilGathered(): Promise<void> {
    const users = [...this.users.values()];
    return until('each call is on one relay', () =>
      users.every((one) =>
        users.every((other) => one.callId !== other.callId || one.relayId === other.relayId),
      ),
    );
  }

  /** Undoes the moves, so that calls span the relays again. */
  async sendHome(): Promise<void> {
    await Promise.all(this.moves.values());
    for (const user of this.users.values()) {
      if (user.relayId !== user.home) await this.move(user, user.home);
    }
  }

  /** Watches every call until `stop`. */
  async watch(onEvent: (event: Event) => void): Promise<void> {
    for await (const { event } of this.api.watchEvents({}, { signal: this.stopping.signal }))
      if (event) this.react(event, onEvent);
  }

  stop(): void {
    this.stopping.abort();
    this.api.close();
  }

  private react(event: Event, onEvent: (event: Event) => void): void {
    onEvent(event);
    const user = this.users.get(event.participantId);
    if (!user || event.type !== EventType.EVENT_TYPE_RELAY_UNAVAILABLE) return;
    const move = Promise.resolve(this.moves.get(user)).then(() => this.move(user));
    // `sendHome` reports a failure.
    move.catch(() => undefined);
    this.moves.set(user, move);
  }

  /** The re-INVITE: our new offer goes to the radio, and its answer comes back. */
  private async move(user: User, relayId = ''): Promise<void> {
    const ids = { callId: user.callId, participantId: user.id };
    const { sdp, participant } = await this.api.updateParticipant({ ...ids, relayId });
    if (sdp) {
      const sdpAnswer = user.radio.answer(sdp);
      await this.api.updateParticipant({ ...ids, sdpAnswer });
    }
    user.placeOn(participant?.relayId);
  }
}
