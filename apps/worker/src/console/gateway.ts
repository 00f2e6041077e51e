import { Injectable } from '@nestjs/common';
import { z } from 'zod';
import { Call, ReleaseCallRequest } from '#api';
import { CallIndex, Connection } from '#store';
import { log } from '#telemetry';
import {
  type CallDetails,
  callView,
  type EventLine,
  eventView,
  type ParticipantPage,
  participantView,
  type PlaygroundLine,
  relayView,
  type ServiceView,
} from '#views';
import { invalid, notFound } from '../api/api-error.js';
import { CallService } from '../calls/call-service.js';
import { FloorService } from '../calls/floor-service.js';
import { EventService } from '../events/event-service.js';
import { RosterService } from '../participants/roster-service.js';
import { RelayService } from '../relays/relay-service.js';
import { WorkerConfig } from '../worker-config.js';
import { searchCalls } from './call-search.js';
import type { Exchange } from './exchange.js';
import { LineStream } from './line-stream.js';
import { PLAYGROUND_MODES } from './playground/cast.js';
import { Playground } from './playground/playground.js';

const PARTICIPANTS_PER_PAGE = 50;

const RELEASE = z.object({ callId: z.string() });
const REVOKE = RELEASE.extend({ participantId: z.string().min(1) });
const PLAY = z.object({ mode: z.enum(PLAYGROUND_MODES) });
const BUTTON = z.object({ callId: z.string(), radio: z.string(), held: z.boolean() });

/** The page's data, from the services that also serve gRPC. */
@Injectable()
export class Gateway {
  constructor(
    private readonly config: WorkerConfig,
    private readonly connection: Connection,
    private readonly index: CallIndex,
    private readonly calls: CallService,
    private readonly roster: RosterService,
    private readonly floor: FloorService,
    private readonly relays: RelayService,
    private readonly events: EventService,
    private readonly playground: Playground,
  ) {}

  async serve(exchange: Exchange): Promise<void> {
    switch (exchange.route) {
      case 'GET /api/events':
        return this.streamEvents(exchange);
      case 'POST /api/playground': {
        const { mode } = await exchange.json(PLAY);
        return this.stream<PlaygroundLine>(exchange, (stream) => this.playground.run(mode, stream));
      }
      default:
        exchange.sendJson(await this.answer(exchange));
    }
  }

  private async answer(exchange: Exchange): Promise<object> {
    const callId = exchange.parameter('callId');
    const page = exchange.parameter('page');
    switch (exchange.route) {
      case 'GET /api/service': {
        const { playground, apiToken } = this.config.settings;
        return { playground, needsToken: apiToken !== undefined } satisfies ServiceView;
      }
      case 'GET /api/calls':
        return searchCalls(this.calls, exchange.parameter('search'), page);
      case 'GET /api/call':
        return this.details(callId);
      case 'GET /api/participants':
        return this.participants(callId, page);
      case 'GET /api/relays':
        return { relays: (await this.relays.list()).relays.map(relayView) };
      case 'POST /api/revoke':
        return this.revoke(await exchange.json(REVOKE));
      case 'POST /api/release':
        return this.release(await exchange.json(RELEASE));
      case 'POST /api/playground/button':
        this.playground.setButton(await exchange.json(BUTTON));
        return {};
      default:
        throw notFound('There is no such method and path');
    }
  }

  private async details(callId: string): Promise<CallDetails> {
    const call = callView((await this.calls.get({ callId })).call ?? Call.create());
    const ids = [...call.talkers, ...call.queue].map(({ participantId }) => participantId);
    const records = await this.index.participants(callId, ids);
    return {
      ...call,
      users: records.map(({ member }) => ({ participantId: member.id, mcpttId: member.mcpttId })),
    };
  }

  private async participants(callId: string, pageToken: string): Promise<ParticipantPage> {
    const page = await this.roster.list({ callId, pageToken, pageSize: PARTICIPANTS_PER_PAGE });
    return { participants: page.participants.map(participantView), nextPage: page.nextPageToken };
  }

  private async revoke(request: z.output<typeof REVOKE>): Promise<object> {
    const response = await this.floor.revoke(request);
    log.info({ call_id: request.callId, participant_id: request.participantId }, 'revoke from the console');
    return response;
  }

  private async release({ callId }: z.output<typeof RELEASE>): Promise<object> {
    const response = await this.calls.release(ReleaseCallRequest.create({ callId }));
    log.info({ call_id: callId }, 'release from the console');
    return response;
  }

  private streamEvents(exchange: Exchange): Promise<void> {
    const request = { callId: exchange.parameter('callId'), cursor: exchange.parameter('cursor') };
    if (!request.callId) throw invalid('callId is required');
    return this.stream<EventLine>(exchange, (stream) =>
      this.events.watch(request, stream.closed, async ({ event, cursor }, signal) => {
        if (event) await stream.write({ event: eventView(event), cursor }, signal);
      }),
    );
  }

  private stream<Line>(exchange: Exchange, produce: (stream: LineStream<Line>) => Promise<void>) {
    return LineStream.serve(exchange.response, () => Math.round(this.connection.clock.now()), produce);
  }
}
