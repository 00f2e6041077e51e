import { Body, Controller, Get, HttpCode, Post, Query, Res } from '@nestjs/common';
import type { Response } from 'express';
import { z } from 'zod';
import { Call, ReleaseCallRequest } from '#api';
import { CallIndex, Connection } from '#store';
import { log } from '#telemetry';
import {
  type CallDetails,
  type CallSearchPage,
  callView,
  type EventLine,
  eventView,
  type ParticipantPage,
  participantView,
  type RelayView,
  relayView,
  type ServiceView,
} from '#views';
import { invalid } from '../foundation/domain-error.js';
import { CallService } from '../calls/call-service.js';
import { FloorService } from '../floor/floor-service.js';
import { EventService } from '../events/event-service.js';
import { RosterService } from '../participants/roster-service.js';
import { RelayService } from '../relays/relay-service.js';
import { WorkerConfig } from '../foundation/worker-config.js';
import { searchCalls } from './call-search.js';
import { ConsoleAccess } from './console-access.js';
import { LineStream } from './line-stream.js';

const PARTICIPANTS_PER_PAGE = 50;

const RELEASE = z.object({ callId: z.string() });
const REVOKE = RELEASE.extend({ participantId: z.string().min(1) });

/** The page's data, from the services that also serve gRPC. */
@Controller('api')
export class GatewayController {
  constructor(
    private readonly config: WorkerConfig,
    private readonly access: ConsoleAccess,
    private readonly connection: Connection,
    private readonly index: CallIndex,
    private readonly calls: CallService,
    private readonly roster: RosterService,
    private readonly floor: FloorService,
    private readonly relays: RelayService,
    private readonly events: EventService,
  ) {}

  @Get('service')
  service(): ServiceView {
    return { playground: this.config.settings.playground, needsToken: this.access.needsToken };
  }

  @Get('calls')
  search(@Query('search') search = '', @Query('page') page = ''): Promise<CallSearchPage> {
    return searchCalls(this.calls, search, page);
  }

  @Get('call')
  async details(@Query('callId') callId = ''): Promise<CallDetails> {
    const call = callView((await this.calls.get({ callId })).call ?? Call.create());
    const ids = [...call.talkers, ...call.queue].map(({ participantId }) => participantId);
    const records = await this.index.participants(callId, ids);
    return {
      ...call,
      users: records.map(({ member }) => ({ participantId: member.id, mcpttId: member.mcpttId })),
    };
  }

  @Get('participants')
  async participants(@Query('callId') callId = '', @Query('page') pageToken = ''): Promise<ParticipantPage> {
    const page = await this.roster.list({
      callId,
      pageToken,
      search: '',
      observersOnly: false,
      pageSize: PARTICIPANTS_PER_PAGE,
    });
    return { participants: page.participants.map(participantView), nextPage: page.nextPageToken };
  }

  @Get('relays')
  async listRelays(): Promise<{ relays: RelayView[] }> {
    return { relays: (await this.relays.list()).relays.map(relayView) };
  }

  @Get('events')
  streamEvents(
    @Res() response: Response,
    @Query('callId') callId = '',
    @Query('cursor') cursor = '',
  ): Promise<void> {
    if (!callId) throw invalid('callId is required');
    return this.stream<EventLine>(response, (stream) =>
      this.events.watch({ callId, cursor }, stream.closed, async ({ event, cursor }, signal) => {
        if (event) await stream.write({ event: eventView(event), cursor }, signal);
      }),
    );
  }

  @Post('revoke')
  @HttpCode(200)
  async revoke(@Body({ schema: REVOKE }) request: z.output<typeof REVOKE>): Promise<object> {
    const response = await this.floor.revoke({ ...request, requestId: '' });
    log.info({ call_id: request.callId, participant_id: request.participantId }, 'revoke from the console');
    return response;
  }

  @Post('release')
  @HttpCode(200)
  async release(@Body({ schema: RELEASE }) { callId }: z.output<typeof RELEASE>): Promise<object> {
    const response = await this.calls.release(ReleaseCallRequest.create({ callId }));
    log.info({ call_id: callId }, 'release from the console');
    return response;
  }

  private stream<Line>(response: Response, produce: (stream: LineStream<Line>) => Promise<void>) {
    return LineStream.serve(response, () => Math.round(this.connection.clock.now()), produce);
  }
}
