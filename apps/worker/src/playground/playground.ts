import { randomBytes } from 'node:crypto';
import { Injectable } from '@nestjs/common';
import * as api from '#api';
import { isLoopback } from '#settings';
import { log } from '#telemetry';
import { eventView, type PlaygroundMode, relayView } from '#views';
import { exhausted, notFound, notNow, quote, unavailable } from '../foundation/domain-error.js';
import { CallService } from '../calls/call-service.js';
import { EventService } from '../events/event-service.js';
import { ParticipantAdmission } from '../participants/participant-admission.js';
import { RelayService } from '../relays/relay-service.js';
import { WorkerConfig } from '../foundation/worker-config.js';
import { CAST, policyOf } from './cast.js';
import { type Page, PlaygroundCall } from './playground-call.js';
import { SimulatedRadio } from './simulated-radio.js';

/** Each keeps a connection open. A browser has only six for one host, and needs the rest to press and speak. */
const MAX_PAGES = 4;

/** Calls of simulated radios. Each lasts as long as the page that started it. */
@Injectable()
export class Playground {
  private readonly live = new Map<string, PlaygroundCall>();
  private stopping = false;

  constructor(
    private readonly config: WorkerConfig,
    private readonly calls: CallService,
    private readonly admission: ParticipantAdmission,
    private readonly relays: RelayService,
    private readonly events: EventService,
  ) {}

  /** Starts a call. Resolves when the page has gone or the call has ended, and all is cleared away. */
  async run(mode: PlaygroundMode, page: Page): Promise<void> {
    this.checkRoom();
    const call = new PlaygroundCall(`playground-${randomBytes(4).toString('hex')}`, mode);
    this.live.set(call.callId, call);
    call.admit(page);
    try {
      await this.setUp(call);
      call.start();
      await this.passEventsOn(call, page);
    } finally {
      call.close();
      this.live.delete(call.callId);
      await this.release(call.callId);
    }
  }

  /** Shows a call in one more page. Resolves when that page has gone or the call has ended. */
  async join(callId: string, page: Page): Promise<void> {
    this.checkRoom();
    const call = this.live.get(callId);
    if (!call) throw notFound(`The playground call ${quote(callId)} has ended, or runs on another worker`);
    call.admit(page);
    await this.passEventsOn(call, page);
  }

  radio({ callId, page, radio }: { callId: string; page: number; radio: string }): SimulatedRadio {
    const found = this.live.get(callId)?.radioFor(page, radio);
    if (found) return found;
    throw notFound(`This worker has no radio ${quote(radio)} for page ${page} of call ${quote(callId)}`);
  }

  /** The radios go with this process, so their calls must not outlive it. */
  async stop(): Promise<void> {
    this.stopping = true;
    await Promise.all([...this.live.keys()].map((callId) => this.release(callId)));
  }

  private checkRoom(): void {
    if (!this.config.settings.playground) throw notNow('The playground is off. Set FLOOR_PLAYGROUND');
    if (this.stopping) throw unavailable('The worker is stopping');
    if ([...this.live.values()].reduce((pages, { pageCount }) => pages + pageCount, 0) >= MAX_PAGES)
      throw exhausted(`The playground is open in ${MAX_PAGES} pages, which is the limit. Close one of them`);
  }

  private async release(callId: string): Promise<void> {
    await this.calls.release(api.ReleaseCallRequest.create({ callId })).catch((error: unknown) => {
      log.warn({ err: error, call_id: callId }, 'playground call left to its inactivity timer');
    });
  }

  /** Adds each radio to the call as it goes, so that a failure leaves none unclosed. */
  private async setUp(call: PlaygroundCall): Promise<void> {
    const { callId, mode } = call;
    const { relayId, address } = await this.loopbackRelay();
    const settings = { callId, groupId: 'sip:playground@playground.invalid', policy: policyOf(mode) };
    await this.calls.create(
      api.CreateCallRequest.create({ settings: { ...settings, kind: api.CallKind.CALL_KIND_CHAT_GROUP } }),
    );
    for (const role of CAST) {
      const simulated = await SimulatedRadio.open(role, mode, address);
      call.add(simulated);
      const { radio } = simulated;
      const { sdp } = await this.admission.add(
        api.AddParticipantRequest.create({
          callId,
          relayId,
          settings: { participantId: role.name, mcpttId: radio.mcpttId, maxPriority: role.priority },
          sdpOffer: radio.offer(),
        }),
      );
      radio.acceptAnswer(sdp);
    }
  }

  private async loopbackRelay(): Promise<{ relayId: string; address: string }> {
    for (const { relayId, state, addresses } of (await this.relays.list()).relays.map(relayView)) {
      const address = addresses.find(isLoopback);
      if (state === 'ready' && address) return { relayId, address };
    }
    throw notNow('The playground needs a ready relay that advertises a loopback address, and there is none');
  }

  /** The timeline's events share the page's one connection. */
  private async passEventsOn({ callId, ended }: PlaygroundCall, page: Page): Promise<void> {
    const released = new AbortController();
    const over = AbortSignal.any([page.closed, ended, released.signal]);
    if (!over.aborted) {
      await this.events.watch({ callId, cursor: '' }, over, async ({ event }, signal) => {
        const view = event && eventView(event);
        if (view?.kind === 'ended') released.abort();
        else if (view) await page.write({ kind: 'event', event: view }, signal);
      });
    }
    if (!page.closed.aborted) page.push({ kind: 'ended' });
  }
}
