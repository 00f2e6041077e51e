import type * as api from '#api';
import { CallService } from '../calls/call-service.js';
import { FloorService } from '../floor/floor-service.js';
import { RegroupService } from '../calls/regroup-service.js';
import { ParticipantAdmission } from '../participants/participant-admission.js';
import { ParticipantInspection } from '../participants/participant-inspection.js';
import { ParticipantUpdates } from '../participants/participant-updates.js';
import { RosterService } from '../participants/roster-service.js';
import { RelayService } from '../relays/relay-service.js';
import { Rpc, UnaryApi } from './unary-api.js';

/** The unary methods of the public API for calls and relays. */
@UnaryApi()
export class FloorControlController {
  constructor(
    private readonly calls: CallService,
    private readonly admission: ParticipantAdmission,
    private readonly updates: ParticipantUpdates,
    private readonly inspection: ParticipantInspection,
    private readonly roster: RosterService,
    private readonly floor: FloorService,
    private readonly regroups: RegroupService,
    private readonly relays: RelayService,
  ) {}

  @Rpc('createCall')
  createCall(request: api.CreateCallRequest) {
    return this.calls.create(request);
  }

  @Rpc('getCall')
  getCall(request: api.GetCallRequest) {
    return this.calls.get(request);
  }

  @Rpc('listCalls')
  listCalls(request: api.ListCallsRequest) {
    return this.calls.list(request);
  }

  @Rpc('updateCall')
  updateCall(request: api.UpdateCallRequest) {
    return this.calls.update(request);
  }

  @Rpc('releaseCall')
  releaseCall(request: api.ReleaseCallRequest) {
    return this.calls.release(request);
  }

  @Rpc('addParticipant')
  addParticipant(request: api.AddParticipantRequest) {
    return this.admission.add(request);
  }

  @Rpc('updateParticipant')
  updateParticipant(request: api.UpdateParticipantRequest) {
    return this.updates.update(request);
  }

  @Rpc('getParticipant')
  getParticipant(request: api.GetParticipantRequest) {
    return this.inspection.get(request);
  }

  @Rpc('listParticipants')
  listParticipants(request: api.ListParticipantsRequest) {
    return this.roster.list(request);
  }

  @Rpc('removeParticipant')
  removeParticipant(request: api.RemoveParticipantRequest) {
    return this.roster.remove(request);
  }

  @Rpc('requestFloor')
  requestFloor(request: api.RequestFloorRequest) {
    return this.floor.request(request);
  }

  @Rpc('releaseFloor')
  releaseFloor(request: api.ReleaseFloorRequest) {
    return this.floor.release(request);
  }

  @Rpc('revokeFloor')
  revokeFloor(request: api.RevokeFloorRequest) {
    return this.floor.revoke(request);
  }

  @Rpc('cancelQueuedRequests')
  cancelQueuedRequests(request: api.CancelQueuedRequestsRequest) {
    return this.floor.cancelQueued(request);
  }

  @Rpc('reportConstituentTalker')
  reportConstituentTalker(request: api.ReportConstituentTalkerRequest) {
    return this.floor.reportTalker(request);
  }

  @Rpc('startFloor')
  startFloor(request: api.StartFloorRequest) {
    return this.floor.start(request);
  }

  @Rpc('regroupGroup')
  regroupGroup(request: api.RegroupGroupRequest) {
    return this.regroups.regroup(request);
  }

  @Rpc('cancelRegroup')
  cancelRegroup(request: api.CancelRegroupRequest) {
    return this.regroups.cancel(request);
  }

  @Rpc('listRelays')
  listRelays() {
    return this.relays.list();
  }

  @Rpc('drainRelay')
  drainRelay(request: api.DrainRelayRequest) {
    return this.relays.drain(request);
  }
}
