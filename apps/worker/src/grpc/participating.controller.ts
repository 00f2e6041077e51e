import type * as api from '#api';
import { BearerService } from '../bearers/bearer-service.js';
import { ListeningReports } from '../bearers/listening-reports.js';
import { SessionConnections } from '../sessions/session-connections.js';
import { SessionService } from '../sessions/session-service.js';
import { Rpc, UnaryApi } from './unary-api.js';

/** The unary methods of the public API for sessions and bearers. */
@UnaryApi()
export class ParticipatingController {
  constructor(
    private readonly sessions: SessionService,
    private readonly connections: SessionConnections,
    private readonly bearers: BearerService,
    private readonly listening: ListeningReports,
  ) {}

  @Rpc('createSession')
  createSession(request: api.CreateSessionRequest) {
    return this.sessions.create(request);
  }

  @Rpc('getSession')
  getSession(request: api.GetSessionRequest) {
    return this.sessions.get(request);
  }

  @Rpc('listSessions')
  listSessions(request: api.ListSessionsRequest) {
    return this.sessions.list(request);
  }

  @Rpc('updateSession')
  updateSession(request: api.UpdateSessionRequest) {
    return this.sessions.update(request);
  }

  @Rpc('connectSession')
  connectSession(request: api.ConnectSessionRequest) {
    return this.connections.connect(request);
  }

  @Rpc('disconnectSession')
  disconnectSession(request: api.DisconnectSessionRequest) {
    return this.connections.disconnect(request);
  }

  @Rpc('releaseSession')
  releaseSession(request: api.ReleaseSessionRequest) {
    return this.sessions.release(request);
  }

  @Rpc('registerBearer')
  registerBearer(request: api.RegisterBearerRequest) {
    return this.bearers.register(request);
  }

  @Rpc('listBearers')
  listBearers() {
    return this.bearers.list();
  }

  @Rpc('releaseBearer')
  releaseBearer(request: api.ReleaseBearerRequest) {
    return this.bearers.release(request);
  }

  @Rpc('reportListening')
  reportListening(request: api.ReportListeningRequest) {
    return this.listening.report(request);
  }
}
