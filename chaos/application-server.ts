import { setTimeout as sleep } from 'node:timers/promises';
import { type CallSettings, type DeepPartial, type Event, EventType, type FloorClient, Status } from '#api';
import { PATIENCE, until } from './until.js';
import type { User } from './user.js';

const RETRIED = new Set<unknown>([Status.UNAVAILABLE, Status.DEADLINE_EXCEEDED, Status.CANCELLED]);
const RETRY_PAUSE = 50;
/** The probes make events all the time, so a silent watch is on a frozen worker. */
const WATCH_SILENCE = 2000;

export const codeOf = (error: unknown) => (error as { code?: Status }).code;

/** What a SIP application server does: it repeats failed requests on the next worker, and moves participants when told to. */
export class ApplicationServer {
  private readonly users = new Map<string, User>();
  private readonly stopping = new AbortController();
  private readonly moves = new Map<User, Promise<void>>();
  private turn = 0;

  constructor(private readonly clients: FloorClient[]) {}

  async request<T>(send: (api: FloorClient) => Promise<T>): Promise<T> {
    const deadline = performance.now() + PATIENCE;
    for (;;) {
      try {
        return await send(this.nextClient());
      } catch (error) {
        if (!RETRIED.has(codeOf(error)) || performance.now() > deadline) throw error;
        await sleep(RETRY_PAUSE, undefined, { signal: this.stopping.signal });
      }
    }
  }

  async create(settings: DeepPartial<CallSettings>): Promise<void> {
    await this.request((api) => api.createCall({ settings }));
  }

  async release(callId: string): Promise<void> {
    await this.request((api) => api.releaseCall({ callId }));
  }

  async exists(callId: string): Promise<boolean> {
    try {
      await this.request((api) => api.getCall({ callId }));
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
    const { sdp, participant } = await this.request((api) => api.addParticipant(request));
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
    await this.request((api) => api.removeParticipant({ callId, participantId: id }));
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

  /** Watches every call until `stop`, resuming from its cursor on the next worker. */
  async watch(onEvent: (event: Event) => void): Promise<void> {
    let cursor = '';
    while (!this.stopping.signal.aborted) {
      const silence = new AbortController();
      const timer = setTimeout(() => silence.abort(), WATCH_SILENCE).unref();
      try {
        for await (const response of this.nextClient().watchEvents({ cursor }, { signal: silence.signal })) {
          timer.refresh();
          cursor = response.cursor;
          if (response.event) this.react(response.event, onEvent);
        }
      } catch (error) {
        if (!RETRIED.has(codeOf(error))) throw error;
        await sleep(RETRY_PAUSE);
      }
    }
  }

  stop(): void {
    this.stopping.abort();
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
    const { sdp, participant } = await this.request((api) => api.updateParticipant({ ...ids, relayId }));
    if (sdp) {
      const sdpAnswer = user.radio.answer(sdp);
      await this.request((api) => api.updateParticipant({ ...ids, sdpAnswer }));
    }
    user.placeOn(participant?.relayId);
  }

  private nextClient(): FloorClient {
    const client = this.clients[this.turn++ % this.clients.length];
    if (!client) throw new RangeError('There is no worker');
    return client;
  }
}
