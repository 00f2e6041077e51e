import { EventEmitter } from 'node:events';
import type { AudioFormat } from '#sdp';
import {
  type ConnectMessage,
  decodeDatagram,
  decodeSessionMessages,
  encodeSessionMessage,
  ReasonCode,
  type SessionMessage,
  SessionType,
} from '#wire';
import type { FloorKeys } from '../keys/floor-keys.js';
import { createSession, type SessionInput, type SessionMachine } from '../machines/session/state.js';
import { bringsCall, stepSession } from '../machines/session/step.js';
import type { Agreement, OfferOptions } from '../negotiation.js';
import { type RadioSettings, radioSettings } from '../radio-options.js';
import { ServerLeg } from '../server-leg.js';
import { voiceIn } from '../voice-stream.js';
import { type CallInSession, SessionCall } from './session-call.js';
import {
  checkedOwnCall,
  checkedScreening,
  checkSessionOptions,
  type OwnCallOptions,
  type SessionOptions,
} from './session-options.js';

/** Each event of a session, with its one argument. */
export interface SessionEvents {
  /** A call has begun, by a Connect or by `startCall`. None of its own events has come yet. */
  call: SessionCall;
  /** Every Connect, Disconnect and Acknowledge that crosses the socket. */
  message: { direction: 'sent' | 'received'; message: SessionMessage };
  dropped: { reason: string };
  /** `screen` has thrown, or has returned what it may not. The call was refused. */
  error: unknown;
}

/** The client's side of a pre-established session (9.2): ports, an SDP and keys that one call after another uses. */
export class PreEstablishedSession extends EventEmitter<{
  [Name in keyof SessionEvents]: [SessionEvents[Name]];
}> {
  private machine: SessionMachine;
  private current?: CallInSession;
  private isClosed = false;

  /** @throws RangeError for an invalid option; Error if the address is not this machine's. */
  static async open(options: SessionOptions): Promise<PreEstablishedSession> {
    checkSessionOptions(options);
    const { screen, ...radioOptions } = options;
    const { keys, ...settings } = radioSettings(radioOptions, 'session options');
    return new PreEstablishedSession(settings, await ServerLeg.open(settings, keys), screen);
  }

  private constructor(
    private readonly settings: RadioSettings,
    private readonly leg: ServerLeg,
    private readonly screen: SessionOptions['screen'],
  ) {
    super();
    this.machine = createSession(settings.timers.reorderWindow);
    const onDropped = (reason: string) => this.report('dropped', { reason });
    leg.owner = {
      onFloor: (packet) => this.receiveFloor(packet),
      onRtp: (datagram) => {
        const packet = voiceIn(datagram, onDropped);
        if (packet) this.feed({ kind: 'media', packet });
      },
      onDropped,
    };
  }

  get mcpttId(): string {
    return this.settings.mcpttId;
  }

  get state(): SessionMachine['state']['name'] {
    return this.machine.state.name;
  }

  /** The call that has the session now. */
  get call(): SessionCall | undefined {
    return this.current?.call;
  }

  get format(): AudioFormat | undefined {
    return this.leg.agreement?.format;
  }

  get closed(): boolean {
    return this.isClosed;
  }

  /** The SDP offer of the session's INVITE, or of a re-INVITE. */
  offer(options: OfferOptions = {}): string {
    if (options.implicitRequest) {
      if (!this.current) throw new Error('The session has no call in which to request the floor');
      this.current.expectAnswer(options);
    }
    return this.leg.negotiation.offer(options);
  }

  /** @throws SdpError, leaving the session as it was. */
  acceptAnswer(sdp: string): void {
    this.follow(this.leg.negotiation.acceptAnswer(sdp));
  }

  /**
   * Answers the server's re-INVITE. A call keeps its floor state, also when the relay changes.
   * @throws SdpError, leaving the session as it was.
   */
  answer(offer: string): string {
    const { sdp, agreement } = this.leg.negotiation.answer(offer);
    this.follow(agreement);
    return sdp;
  }

  /**
   * Begins the client's own call. Do this as its REFER is sent, since the Connect can overtake the response.
   * @throws Error unless the session is free.
   */
  startCall(options: OwnCallOptions = {}): SessionCall {
    const call = checkedOwnCall(options);
    if (this.current) throw new Error('The session is in use: close its call first');
    this.feed({ kind: 'joined', caller: call.invited ? undefined : this.mcpttId }, call);
    if (this.call) return this.call;
    throw new Error(this.closed ? 'The session is closed' : 'The session has no SDP answer yet');
  }

  /** Sends under these keys from now on. Messages under the previous ones are still accepted. */
  rekey(keys: FloorKeys): void {
    this.leg.rekey(keys);
  }

  /** Ends any call without a further message, and frees the ports. Safe to call twice. */
  close(): void {
    if (this.isClosed) return;
    this.feed({ kind: 'released' });
    this.isClosed = true;
    this.leg.close();
  }

  private follow(agreement: Agreement): void {
    if (this.isClosed) return;
    const moved = this.leg.follow(agreement);
    const { current } = this;
    this.feed({ kind: 'established' });
    current?.feed(agreement.negotiated);
    this.leg.readEarly();
    if (moved) current?.feed({ kind: 'moved' });
  }

  private receiveFloor(packet: Buffer): void {
    const [control, floor] = [decodeSessionMessages(packet), decodeDatagram(packet)];
    for (const reason of new Set([...control.problems, ...floor.problems]))
      this.report('dropped', { reason });
    for (const message of control.messages) {
      this.report('message', { direction: 'received', message });
      if (message.type === 'connect') this.receiveConnect(message);
      if (message.type === 'disconnect') this.feed({ kind: 'disconnect', message });
    }
    for (const message of floor.messages) this.feed({ kind: 'message', message });
  }

  private receiveConnect(message: ConnectMessage): void {
    const { refuse, ...options } = bringsCall(this.machine, message) ? this.screened(message) : {};
    const isPrivate = message.sessionIdentity.type === SessionType.private && this.settings.kind === 'group';
    const call = { ...(isPrivate && { kind: 'private' as const }), ...options, invited: true };
    this.feed({ kind: 'connect', message, refusal: refuse }, call);
  }

  private screened(connect: ConnectMessage): ReturnType<typeof checkedScreening> {
    try {
      return checkedScreening(this.screen?.(connect));
    } catch (error) {
      this.report('error', error);
      return { refuse: ReasonCode.notAccepted };
    }
  }

  /** @param options For the call that the input may start. */
  private feed(input: SessionInput, options: OwnCallOptions = {}): void {
    const { machine, effects } = stepSession(this.machine, input, performance.now());
    this.machine = machine;
    for (const effect of effects) {
      switch (effect.kind) {
        case 'acknowledge':
          this.acknowledge(effect.reasonCode);
          break;
        case 'start-call':
          this.createCall(options);
          break;
        case 'connected':
          this.current?.onConnect(effect.message);
          break;
        case 'pass-message':
          this.current?.onMessage(effect.message);
          break;
        case 'pass-voice':
          this.current?.onVoice(effect.packet);
          break;
        case 'end-call':
          this.current?.end({ reason: effect.reason, cause: effect.cause });
          this.current = undefined;
          break;
      }
    }
  }

  private acknowledge(reasonCode: number): void {
    const ssrc = this.leg.agreement?.negotiated.floorSsrc ?? this.settings.ssrc;
    const message = { type: 'acknowledge', ssrc, reasonCode } as const;
    this.leg.sendFloor(encodeSessionMessage(message));
    this.report('message', { direction: 'sent', message });
  }

  private createCall({ implicitRequest, urgency, invited, ...options }: OwnCallOptions): void {
    const { maxPriority, queueing, floorSsrc } = this.leg.agreement?.negotiated ?? {};
    const role = invited ? 'callee' : 'caller';
    this.current = SessionCall.start({ ...this.settings, ...options }, this.leg, () =>
      this.feed({ kind: 'left' }),
    );
    this.report('call', this.current.call);
    this.current.feed({
      kind: 'negotiated',
      role,
      maxPriority,
      queueing,
      floorSsrc,
      implicitRequest,
      urgency,
    });
  }

  /** In one order with the events of its calls. */
  private report<Name extends keyof SessionEvents>(name: Name, detail: SessionEvents[Name]): void {
    setImmediate(() => {
      if (!this.isClosed) (this as EventEmitter).emit(name, detail);
    });
  }
}
