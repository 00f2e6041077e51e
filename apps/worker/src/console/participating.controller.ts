import { Controller, Get, Query } from '@nestjs/common';
import { Connection } from '#store';
import {
  type BearerView,
  bearerView,
  type SessionDiagnosis,
  sessionDiagnosis,
  type SessionPage,
  sessionView,
} from '#views';
import { BearerService } from '../bearers/bearer-service.js';
import { SessionService } from '../sessions/session-service.js';

const SESSIONS_PER_PAGE = 50;

/** The page's data on pre-established sessions and MBMS bearers. */
@Controller('api')
export class ParticipatingController {
  constructor(
    private readonly connection: Connection,
    private readonly sessions: SessionService,
    private readonly bearers: BearerService,
  ) {}

  @Get('sessions')
  async listSessions(@Query('mcpttId') mcpttId = '', @Query('page') pageToken = ''): Promise<SessionPage> {
    const page = await this.sessions.list({ mcpttId, pageToken, pageSize: SESSIONS_PER_PAGE });
    return { sessions: page.sessions.map(sessionView), total: page.totalSize, nextPage: page.nextPageToken };
  }

  @Get('session')
  async diagnosis(@Query('sessionId') sessionId = ''): Promise<SessionDiagnosis> {
    return sessionDiagnosis(await this.sessions.get({ sessionId }), this.connection.clock.now());
  }

  @Get('bearers')
  async listBearers(): Promise<{ bearers: BearerView[] }> {
    return { bearers: (await this.bearers.list()).bearers.map(bearerView) };
  }
}
