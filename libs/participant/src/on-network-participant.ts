import { z } from 'zod';
import type { AudioFormat } from '#sdp';
import { encodeMessage } from '#wire';
import type { BearerReceiver } from './bearer/bearer-receiver.js';
import { Listening } from './bearer/listening.js';
import { objectionTo } from './bearer/objections.js';
import { FloorParticipant } from './floor-participant.js';
import {
  type BearerInput,
  createListener,
  type ListenerInput,
  type ListenerMachine,
} from './machines/bearer/state.js';
import { stepListener } from './machines/bearer/step.js';
import type { Urgency } from './machines/indicator.js';
import type { OnNetworkSettings } from './machines/on-network/settings.js';
import { onNetworkDeadline } from './machines/on-network/step.js';
import { onNetworkTalkers } from './machines/on-network/talkers.js';
import { checked, uri } from './options.js';
import type { ServerLeg } from './server-leg.js';

const RULES = { step: stepListener, deadline: onNetworkDeadline, talkers: onNetworkTalkers };

const userIds = z.array(uri).min(1).optional();

/** An on-network floor participant (6.2.4) in one call, on ports of its own or on those of a session. */
export abstract class OnNetworkParticipant extends FloorParticipant<ListenerMachine, ListenerInput> {
  private listening?: Listening;

  protected constructor(
    settings: OnNetworkSettings,
    protected readonly leg: ServerLeg,
  ) {
    super(RULES, createListener(settings));
  }

  get format(): AudioFormat | undefined {
    return this.leg.agreement?.format;
  }

  /** Stops or resumes the voice that this radio is sent (6.2.4.3.8, 6.2.4.3.9). Returns whether it asked. */
  setMediaFlow(enabled: boolean): boolean {
    return this.sends({ kind: 'set-media-flow', enabled });
  }

  /** For a dispatcher: cuts a talker off (6.2.4.3.10). Returns whether it asked. */
  revokeTalker(userId: string): boolean {
    return this.sends({ kind: 'revoke-talker', userId: checked(uri, userId, 'user ID') });
  }

  /** For a dispatcher: cancels these users' queued requests, or all (6.2.4.7.4). Returns whether it asked. */
  cancelQueuedRequests(users?: string[]): boolean {
    const queuedUsers = checked(userIds, users, 'list of users');
    // Refuses a list that is too long for its field before T134 has started.
    encodeMessage({ type: 'queuedFloorRequests', ssrc: 0, queuedUsers });
    return this.sends({ kind: 'cancel-queued', userIds: queuedUsers });
  }

  /**
   * Hears the call from this bearer whenever its group is mapped there (10.3), in place of any other bearer.
   * `listening` events say what to report by SIP.
   */
  listenTo(bearer: BearerReceiver, groupId: string): void {
    checked(uri, groupId, 'group ID');
    if (bearer.closed) throw new Error('The bearer receiver is closed');
    if (this.closed) return;
    this.feed({ kind: 'listen', maxDelay: bearer.timers.maxDelay });
    this.listening ??= new Listening({
      onReport: (report) => this.report('listening', report),
      onInput: (input) => this.receiveFromBearer(input),
    });
    this.listening.start(bearer, groupId);
  }

  /** Goes back to unicast. The subchannel is still read while signalling brings that about. */
  leaveBearer(): void {
    this.listening?.leave();
  }

  /** In a live call the server's reply to an implicit request can overtake its SDP answer. */
  protected expectAnswer(request: { implicitRequest?: boolean; urgency?: Urgency }): void {
    if (!this.leg.agreement) return;
    const { role, maxPriority, queueing, floorSsrc } = this.leg.agreement.negotiated;
    this.feed({ kind: 'negotiated', role, maxPriority, queueing, floorSsrc, ...request });
  }

  protected sendFloor(packet: Buffer): void {
    this.leg.sendFloor(packet);
  }

  protected sendRtp(packet: Buffer): boolean {
    return this.leg.sendRtp(packet);
  }

  protected endCall(): void {
    this.listening?.close();
    this.feed({ kind: 'stop-media' });
    this.feed({ kind: 'free-resources' });
  }

  private receiveFromBearer(input: BearerInput): void {
    const reason = objectionTo(input, this.leg);
    if (reason) return this.report('dropped', { reason });
    if (input.kind === 'bearer-message')
      this.report('message', { direction: 'received', message: input.message, via: 'bearer' });
    this.feed(input);
  }
}
