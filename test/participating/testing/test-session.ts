import { randomUUID } from 'node:crypto';
import type { ConnectSessionRequest, CreateSessionRequest, DeepPartial, FloorClient } from '#api';
import { decodeSessionMessages, encodeSessionMessage, type SessionMessage } from '#wire';
import { eventually } from '../../support/eventually.js';
import { type SdpOptions, Terminal } from '../../support/terminal.js';
import { EventTrail } from './events.js';

const open = new Set<TestSession>();
afterEach(() => Promise.all([...open].map((session) => session.dispose())));

/** A pre-established session whose client is a terminal, with no state machine. It is released after the test. */
export class TestSession {
  readonly events: EventTrail;
  /** Connects and Disconnects that `next` has not taken yet. */
  readonly inbox: SessionMessage[] = [];

  private constructor(
    public api: FloorClient,
    readonly sessionId: string,
    readonly terminal: Terminal,
    readonly request: DeepPartial<CreateSessionRequest>,
  ) {
    open.add(this);
    this.events = new EventTrail(api, sessionId);
    terminal.sockets.floor.on('message', (packet) =>
      this.inbox.push(...decodeSessionMessages(packet).messages),
    );
  }

  static async create(
    api: FloorClient,
    id: string,
    given: DeepPartial<CreateSessionRequest> & { sdp?: SdpOptions } = {},
  ) {
    const { sdp, ...more } = given;
    const terminal = await Terminal.open(id);
    const settings = {
      sessionId: randomUUID(),
      mcpttId: terminal.mcpttId,
      uri: 'sip:own@x',
      ...more.settings,
    };
    const session = new TestSession(api, settings.sessionId, terminal, {
      sdpOffer: terminal.sdp(sdp),
      ...more,
      settings,
    });
    terminal.connect((await api.createSession(session.request)).sdp);
    return session;
  }

  connect({ callId }: { callId: string }, more: DeepPartial<ConnectSessionRequest> = {}) {
    const settings = { participantId: this.terminal.id, ...more.settings };
    return this.api.connectSession({
      sessionId: this.sessionId,
      callId,
      connect: { sessionUri: 'sip:s1@x' },
      ...more,
      settings,
    });
  }

  /** Connects, and accepts. */
  async enter(call: { callId: string }, more?: DeepPartial<ConnectSessionRequest>): Promise<Terminal> {
    await this.connect(call, more);
    await this.next('connect');
    this.acknowledge();
    await this.events.next('SESSION_CONNECTED');
    return this.terminal;
  }

  /** Acknowledges the Disconnect that is to come. */
  async letGo(): Promise<void> {
    await this.next('disconnect');
    this.acknowledge();
    await this.events.next('SESSION_FREE');
  }

  acknowledge(reasonCode = 0): void {
    this.terminal.sendRaw(
      'floor',
      encodeSessionMessage({ type: 'acknowledge', ssrc: this.terminal.ssrc, reasonCode }),
    );
  }

  next(type: SessionMessage['type']): Promise<SessionMessage> {
    return eventually(() => {
      const at = this.inbox.findIndex((message) => message.type === type);
      if (at < 0) throw new Error(`${this.terminal.id} got no ${type}, only ${JSON.stringify(this.inbox)}`);
      return this.inbox.splice(0, at + 1)[at];
    });
  }

  async get() {
    return (await this.api.getSession({ sessionId: this.sessionId })).session;
  }

  async dispose(): Promise<void> {
    open.delete(this);
    this.terminal.close();
    // The test may have stopped the service.
    await this.api.releaseSession({ sessionId: this.sessionId }).catch(() => undefined);
  }
}
