import { randomBytes } from 'node:crypto';
import { Injectable } from '@nestjs/common';
import * as api from '#api';
import { isLoopback } from '#settings';
import { log } from '#telemetry';
import { eventView, type PlaygroundLine, type PlaygroundMode, relayView } from '#views';
import { exhausted, notFound, notNow, quote, unavailable } from '../foundation/domain-error.js';
import { CallService } from '../calls/call-service.js';
import { EventService } from '../events/event-service.js';
import { ParticipantAdmission } from '../participants/participant-admission.js';
import { RelayService } from '../relays/relay-service.js';
import { WorkerConfig } from '../foundation/worker-config.js';
import { CAST, policyOf } from './cast.js';
import { FRAME_MILLISECONDS, SimulatedRadio } from './simulated-radio.js';

/** Each keeps a connection open, and a browser has only six for one host. */
const MAX_CALLS = 4;

interface Stream {
  /** Aborts when the reader has gone. */
  readonly closed: AbortSignal;
  push(line: PlaygroundLine): void;
}

/** Calls of simulated radios. Each lasts as long as the response that reports on it. */
@Injectable()
export class Playground {
  private readonly radiosByCall = new Map<string, SimulatedRadio[]>();
  private stopping = false;

  constructor(
    private readonly config: WorkerConfig,
    private readonly calls: CallService,
    private readonly admission: ParticipantAdmission,
    private readonly relays: RelayService,
    private readonly events: EventService,
  ) {}

  /** Resolves when the reader has gone or the call has ended, and all is cleared away. */
  async run(mode: PlaygroundMode, stream: Stream): Promise<void> {
    if (!this.config.settings.playground) throw notNow('The playground is off. Set FLOOR_PLAYGROUND');
    if (this.stopping) throw unavailable('The worker is stopping');
    if (this.radiosByCall.size >= MAX_CALLS)
      throw exhausted(`${MAX_CALLS} playgrounds are open, which is the limit. Close one of their pages`);
    const callId = `playground-${randomBytes(4).toString('hex')}`;
    const radios: SimulatedRadio[] = [];
    this.radiosByCall.set(callId, radios);
    try {
      await this.setUp(callId, mode, radios, stream);
      await this.play(callId, radios, stream);
    } finally {
      for (const { radio } of radios) radio.close();
      this.radiosByCall.delete(callId);
      await this.release(callId);
    }
  }

  setButton({ callId, radio, held }: { callId: string; radio: string; held: boolean }): void {
    const found = this.radiosByCall.get(callId)?.find(({ role }) => role.name === radio);
    if (!found) throw notFound(`This worker has no radio ${quote(radio)} in call ${quote(callId)}`);
    found.setButton(held);
  }

  /** The radios go with this process, so their calls must not outlive it. */
  async stop(): Promise<void> {
    this.stopping = true;
    await Promise.all([...this.radiosByCall.keys()].map((callId) => this.release(callId)));
  }

  private async release(callId: string): Promise<void> {
    await this.calls.release(api.ReleaseCallRequest.create({ callId })).catch((error: unknown) => {
      log.warn({ err: error, call_id: callId }, 'playground call left to its inactivity timer');
    });
  }

  /** Adds to `radios` as it goes, so that a failure leaves none unclosed. */
  private async setUp(
    callId: string,
    mode: PlaygroundMode,
    radios: SimulatedRadio[],
    stream: Stream,
  ): Promise<void> {
    const { relayId, address } = await this.loopbackRelay();
    const settings = { callId, groupId: 'sip:playground@playground.invalid', policy: policyOf(mode) };
    await this.calls.create(
      api.CreateCallRequest.create({ settings: { ...settings, kind: api.CallKind.CALL_KIND_CHAT_GROUP } }),
    );
    for (const role of CAST) {
      const simulated = await SimulatedRadio.open(role, mode, address);
      radios.push(simulated);
      simulated.onMessage((message) => stream.push({ kind: 'message', message }));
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

  private async play(callId: string, radios: SimulatedRadio[], stream: Stream): Promise<void> {
    if (stream.closed.aborted) return;
    let shown = '';
    const ticker = setInterval(() => {
      for (const radio of radios) radio.nextFrame();
      const views = radios.map((radio) => radio.view());
      const text = JSON.stringify(views);
      if (text !== shown) stream.push({ kind: 'radios', callId, radios: views });
      shown = text;
    }, FRAME_MILLISECONDS);

    const over = new AbortController();
    stream.closed.addEventListener('abort', () => over.abort());
    try {
      await this.events.watch({ callId, cursor: '' }, over.signal, ({ event }) => {
        if (!event || eventView(event).kind !== 'ended') return;
        stream.push({ kind: 'ended' });
        over.abort();
      });
    } finally {
      clearInterval(ticker);
    }
  }
}
