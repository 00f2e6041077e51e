import { Controller, Get, Query, Req, Res } from '@nestjs/common';
import type { Request, Response } from 'express';
import { Call } from '#api';
import { Connection } from '#store';
import {
  type CallSearchPage,
  type CallView,
  callView,
  type DiagnosisView,
  diagnosisView,
  type EventLine,
  eventView,
  type ParticipantPage,
  participantView,
  type RelayView,
  relayView,
  type ServiceView,
  type UrgentCalls,
} from '#views';
import { invalid } from '../foundation/domain-error.js';
import { CallService } from '../calls/call-service.js';
import { EventService } from '../events/event-service.js';
import { ParticipantInspection } from '../participants/participant-inspection.js';
import { RosterService } from '../participants/roster-service.js';
import { RelayService } from '../relays/relay-service.js';
import { WorkerConfig } from '../foundation/worker-config.js';
import { searchCalls, urgentCalls } from './call-search.js';
import { ConsoleAccess } from './console-access.js';
import { LineStream } from './line-stream.js';

const PARTICIPANTS_PER_PAGE = 50;
const CALLS_IN_BANNER = 3;

/** The page's data, from the services that also serve gRPC. */
@Controller('api')
export class GatewayController {
  constructor(
    private readonly config: WorkerConfig,
    private readonly access: ConsoleAccess,
    private readonly connection: Connection,
    private readonly calls: CallService,
    private readonly roster: RosterService,
    private readonly inspection: ParticipantInspection,
    private readonly relays: RelayService,
    private readonly events: EventService,
  ) {}

  @Get('service')
  service(@Req() request: Request): ServiceView {
    const readOnly = this.access.credentialOf(request)?.role === 'read-only';
    // The playground makes calls.
    const playground = this.config.settings.playground && !readOnly;
    return { playground, needsToken: this.access.needsToken, readOnly };
  }

  @Get('calls')
  search(@Query('search') search = '', @Query('page') page = ''): Promise<CallSearchPage> {
    return searchCalls(this.calls, search, page);
  }

  @Get('urgent')
  async urgent(): Promise<UrgentCalls> {
    const { calls, total } = await urgentCalls(this.calls);
    return { calls: calls.slice(0, CALLS_IN_BANNER), total };
  }

  @Get('call')
  async details(@Query('callId') callId = ''): Promise<CallView> {
    return callView((await this.calls.get({ callId })).call ?? Call.create());
  }

  @Get('participants')
  async participants(
    @Query('callId') callId = '',
    @Query('search') search = '',
    @Query('only') only = '',
    @Query('page') pageToken = '',
  ): Promise<ParticipantPage> {
    const { participants, totalSize, nextPageToken } = await this.roster.list({
      callId,
      pageToken,
      search,
      observersOnly: only === 'observers',
      pageSize: PARTICIPANTS_PER_PAGE,
    });
    return { participants: participants.map(participantView), total: totalSize, nextPage: nextPageToken };
  }

  @Get('participant')
  async diagnosis(
    @Query('callId') callId = '',
    @Query('participantId') participantId = '',
  ): Promise<DiagnosisView> {
    return diagnosisView(await this.inspection.get({ callId, participantId }), this.connection.clock.now());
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

  private stream<Line>(response: Response, produce: (stream: LineStream<Line>) => Promise<void>) {
    return LineStream.serve(response, () => Math.round(this.connection.clock.now()), produce);
  }
}
