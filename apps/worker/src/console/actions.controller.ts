import { applyDecorators, Body, Controller, HttpCode, Post } from '@nestjs/common';
import { z } from 'zod';
import { ReleaseCallRequest, RemoveParticipantRequest, Urgency } from '#api';
import { RegroupMarks } from '#store';
import { BearerService } from '../bearers/bearer-service.js';
import { CallService } from '../calls/call-service.js';
import { RegroupService } from '../calls/regroup-service.js';
import { FloorService } from '../floor/floor-service.js';
import { notFound, quote } from '../foundation/domain-error.js';
import { RosterService } from '../participants/roster-service.js';
import { RelayService } from '../relays/relay-service.js';
import { SessionConnections } from '../sessions/session-connections.js';
import { SessionService } from '../sessions/session-service.js';
import { EmergencyClearing } from './emergency-clearing.js';

const CALL = z.object({ callId: z.string() });
const ONE = CALL.extend({ participantId: z.string().min(1) });
const SOME = CALL.extend({ participantIds: z.array(z.string().min(1)) });
const GROUP = z.object({ groupId: z.string().min(1) });
const SESSION = z.object({ sessionId: z.string() });
const CONNECTION = CALL.extend(SESSION.shape);
const BEARER = z.object({ bearerId: z.string() });
const DRAIN = z.object({ relayId: z.string(), cancel: z.boolean().default(false) });

const Action = (path: string) => applyDecorators(Post(path), HttpCode(200));

/** What an operator can do. `mountConsole` has checked the right to act, and logs the outcome. */
@Controller('api')
export class ActionsController {
  constructor(
    private readonly calls: CallService,
    private readonly roster: RosterService,
    private readonly floor: FloorService,
    private readonly clearing: EmergencyClearing,
    private readonly regroups: RegroupService,
    private readonly marks: RegroupMarks,
    private readonly relays: RelayService,
    private readonly sessions: SessionService,
    private readonly connections: SessionConnections,
    private readonly bearers: BearerService,
  ) {}

  @Action('revoke')
  revoke(@Body({ schema: ONE }) request: z.output<typeof ONE>): Promise<object> {
    return this.floor.revoke({ ...request, requestId: '' });
  }

  @Action('cancel-queued')
  cancelQueued(@Body({ schema: SOME }) request: z.output<typeof SOME>): Promise<object> {
    return this.floor.cancelQueued({ ...request, requestId: '' });
  }

  @Action('remove')
  remove(@Body({ schema: ONE }) request: z.output<typeof ONE>): Promise<object> {
    return this.roster.remove(RemoveParticipantRequest.create(request));
  }

  @Action('release')
  release(@Body({ schema: CALL }) request: z.output<typeof CALL>): Promise<object> {
    return this.calls.release(ReleaseCallRequest.create(request));
  }

  @Action('raise-emergency')
  async raiseEmergency(@Body({ schema: CALL }) { callId }: z.output<typeof CALL>): Promise<object> {
    await this.calls.update({ callId, urgency: Urgency.URGENCY_EMERGENCY });
    return {};
  }

  @Action('clear-emergency')
  async clearEmergency(@Body({ schema: SOME }) request: z.output<typeof SOME>): Promise<object> {
    await this.clearing.clear(request.callId, request.participantIds);
    return {};
  }

  @Action('regroup')
  regroup(@Body({ schema: GROUP }) request: z.output<typeof GROUP>): Promise<object> {
    return this.regroups.regroup(request);
  }

  @Action('cancel-regroup')
  async cancelRegroup(@Body({ schema: GROUP }) { groupId }: z.output<typeof GROUP>): Promise<object> {
    // The API takes an unknown group for a repeated request. From a person, it is a typing error. Any shard can tell.
    if (!(await this.marks.isRegrouped(groupId, '')))
      throw notFound(`Group ${quote(groupId)} is not regrouped`);
    return this.regroups.cancel({ groupId });
  }

  @Action('drain')
  drain(@Body({ schema: DRAIN }) request: z.output<typeof DRAIN>): Promise<object> {
    return this.relays.drain(request);
  }

  /** It names the call, so that a later one is spared. */
  @Action('disconnect-session')
  disconnectSession(@Body({ schema: CONNECTION }) request: z.output<typeof CONNECTION>): Promise<object> {
    return this.connections.disconnect({ ...request, clientLeft: false });
  }

  @Action('release-session')
  releaseSession(@Body({ schema: SESSION }) request: z.output<typeof SESSION>): Promise<object> {
    return this.sessions.release(request);
  }

  @Action('release-bearer')
  releaseBearer(@Body({ schema: BEARER }) request: z.output<typeof BEARER>): Promise<object> {
    return this.bearers.release(request);
  }
}
