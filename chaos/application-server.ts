import { setTimeout as sleep } from 'node:timers/promises';
import {
  type CallSettings,
  type DeepPartial,
  type Event,
  EventType,
  type FloorClient,
  type Listening,
  Status,
} from '#api';
import type { Radio } from '#participant';
import { BEARER_ID } from './gateway.js';
import type { Placement } from './placement.js';
import { type Session, sessionUriOf } from './session.js';
import { PATIENCE, until } from './until.js';
import { type User, userIdOf } from './user.js';

const RETRY_PAUSE = 50;

export const codeOf = (error: unknown) => (error as { code?: Status }).code;

/** A full Redis refuses new calls, participants and sessions. */
const FULL = [Status.RESOURCE_EXHAUSTED];
/** After a rollback, a session may be in its last call again for a while. */
const FULL_OR_IN_USE = [...FULL, Status.FAILED_PRECONDITION];

async function despite<T>(refusals: (Status | undefined)[], send: () => Promise<T>): Promise<T> {
  const deadline = performance.now() + PATIENCE;
  for (;;) {
    try {
      return await send();
    } catch (error) {
      if (!refusals.includes(codeOf(error)) || performance.now() > deadline) throw error;
      await sleep(RETRY_PAUSE);
    }
  }
}

/** A rollback may have taken what the work is about. Whether one did is for the checker to judge. */
export async function unlessLost(work: Promise<unknown>): Promise<void> {
  try {
    await work;
  } catch (error) {
    if (codeOf(error) !== Status.NOT_FOUND) throw error;
  }
}

/** A participant or a session that is to be kept through every fault. */
interface Kept {
  placement: Placement;
  /** Unless it goes from call to call. */
  callId?: string;
  /** The re-INVITE: our new offer goes to the client, and its answer comes back. */
  move(relayId?: string): Promise<void>;
}

/** What a SIP application server does: it makes calls and sessions, and moves them when told to. Its client repeats and resumes. */
export class ApplicationServer {
  /** By the ID that RELAY_UNAVAILABLE bears. */
  private readonly kept = new Map<string, Kept>();
  private readonly stopping = new AbortController();
  private readonly moves = new Map<Kept, Promise<void>>();

  constructor(readonly api: FloorClient) {}

  async create(settings: DeepPartial<CallSettings>): Promise<void> {
    await despite(FULL, () => this.api.createCall({ settings }));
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

  async join(user: User<Radio>, relayId = ''): Promise<void> {
    const { callId, id, radio } = user;
    const settings = { participantId: id, mcpttId: id, maxPriority: 255 };
    const request = { callId, settings, relayId, sdpOffer: radio.offer() };
    const { sdp, participant } = await despite(FULL, () => this.api.addParticipant(request));
    radio.acceptAnswer(sdp);
    user.placement.placeOn(participant?.relayId);
  }

  /** Joins a user who is to be kept in its call through every fault. */
  async keep(user: User<Radio>): Promise<void> {
    const { id, callId, placement } = user;
    await this.join(user, placement.home);
    this.kept.set(id, { callId, placement, move: (relayId) => this.move(user, relayId) });
  }

  async createSession({ id, client, placement, csk }: Session): Promise<void> {
    const settings = {
      sessionId: id,
      mcpttId: client.mcpttId,
      uri: sessionUriOf('session'),
      maxPriority: 255,
    };
    const request = { settings, relayId: placement.home, sdpOffer: client.offer(), floorKeys: csk };
    const { sdp, session } = await despite(FULL, () => this.api.createSession(request));
    client.acceptAnswer(sdp);
    placement.placeOn(session?.relayId);
  }

  /** Creates a session that is to be kept through every fault. `callId` is for one that will stay in one call. */
  async keepSession(session: Session, callId?: string): Promise<void> {
    const { id, placement } = session;
    await this.createSession(session);
    this.kept.set(id, { callId, placement, move: (relayId) => this.moveSession(session, relayId) });
  }

  async connect(session: Session, callId: string): Promise<void> {
    const entry = session.expect(callId);
    const settings = { participantId: userIdOf(callId, session.name), maxPriority: 255 };
    const connect = { sessionUri: sessionUriOf(callId) };
    const request = { sessionId: session.id, callId, settings, connect, requestId: callId };
    await despite(FULL_OR_IN_USE, () => this.api.connectSession(request));
    entry.taken = true;
  }

  async disconnect({ id }: Session, callId: string, clientLeft: boolean): Promise<void> {
    await this.api.disconnectSession({ sessionId: id, callId, clientLeft });
  }

  async releaseSession({ id }: Session): Promise<void> {
    this.kept.delete(id);
    await this.api.releaseSession({ sessionId: id });
  }

  reportListening({ callId, id }: User, listening: Listening): Promise<void> {
    return unlessLost(
      this.api.reportListening({ callId, participantIds: [id], bearerId: BEARER_ID, listening }),
    );
  }

  async remove({ callId, id, log }: User): Promise<void> {
    this.kept.delete(id);
    await this.api.removeParticipant({ callId, participantId: id });
    log.removedAt = performance.now();
  }

  untilEmptied(relayId: string): Promise<void> {
    return until(`everyone has left ${relayId}`, () =>
      [...this.kept.values()].every(({ placement }) => placement.relayId !== relayId),
    );
  }

  untilGathered(): Promise<void> {
    const users = [...this.kept.values()].filter(({ callId }) => callId);
    return until('each call is on one relay', () =>
      users.every((one) =>
        users.every(
          (other) => one.callId !== other.callId || one.placement.relayId === other.placement.relayId,
        ),
      ),
    );
  }

  /** Undoes the moves, so that calls span the relays again. */
  async sendHome(): Promise<void> {
    await Promise.all(this.moves.values());
    for (const kept of this.kept.values()) {
      const { relayId, home } = kept.placement;
      if (relayId !== home) await kept.move(home);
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
    const kept = this.kept.get(event.sessionId || event.participantId);
    if (!kept || event.type !== EventType.EVENT_TYPE_RELAY_UNAVAILABLE) return;
    const move = Promise.resolve(this.moves.get(kept)).then(() => kept.move());
    // `sendHome` reports a failure.
    move.catch(() => undefined);
    this.moves.set(kept, move);
  }

  private async move(user: User<Radio>, relayId = ''): Promise<void> {
    const ids = { callId: user.callId, participantId: user.id };
    const { sdp, participant } = await this.api.updateParticipant({ ...ids, relayId });
    if (sdp) {
      const sdpAnswer = user.radio.answer(sdp);
      await this.api.updateParticipant({ ...ids, sdpAnswer });
    }
    user.placement.placeOn(participant?.relayId);
  }

  private async moveSession({ id: sessionId, client, placement }: Session, relayId = ''): Promise<void> {
    const { sdp, session } = await this.api.updateSession({ sessionId, relayId });
    if (sdp) await this.api.updateSession({ sessionId, sdpAnswer: client.answer(sdp) });
    placement.placeOn(session?.relayId);
  }
}
