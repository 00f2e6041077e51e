import { PreEstablishedSession, ReasonCode, type SessionCall } from '#participant';
import type { ConnectEntry, SessionLog } from './history.js';
import { newKey } from './keys.js';
import { Placement } from './placement.js';
import { radioOptionsOf, userIdOf, type UserOptions } from './user.js';

export const sessionUriOf = (callId: string) => `sip:${callId}@controlling.example.org`;

/** A real client's pre-established session, with a log of the calls that it is offered. */
export class Session {
  readonly log: SessionLog;
  /** Its user refuses the calls that come meanwhile. */
  busy = false;

  private constructor(
    readonly name: string,
    readonly client: PreEstablishedSession,
    readonly placement: Placement,
    readonly csk?: ReturnType<typeof newKey>,
  ) {
    this.log = { id: `session-${client.mcpttId}`, relays: placement.stays, connects: [], events: [] };
    client.on('message', ({ message }) => {
      if (message.type === 'acknowledge') return;
      const { uri } = message.sessionIdentity;
      const entry = this.log.connects.findLast(({ callId }) => sessionUriOf(callId) === uri);
      if (!entry) return;
      if (message.type === 'connect') entry.arrivedAt ??= performance.now();
      else entry.clientOut = true;
    });
  }

  static async open(name: string, domain: string, options: UserOptions): Promise<Session> {
    const csk = options.session === 'protected' ? newKey('csk') : undefined;
    const screen = () => (session.busy ? { refuse: ReasonCode.busy } : undefined);
    const client = await PreEstablishedSession.open({
      ...radioOptionsOf(userIdOf(domain, name), options),
      keys: csk,
      screen,
    });
    const session: Session = new Session(name, client, new Placement(options.home), csk);
    return session;
  }

  get id(): string {
    return this.log.id;
  }

  /** Signalling is about to connect it. */
  expect(callId: string): ConnectEntry {
    const entry = { at: performance.now(), callId, refuses: this.busy };
    this.log.connects.push(entry);
    return entry;
  }

  /** Signalling is about to take it out of its call. */
  expectEnd(): void {
    const entry = this.log.connects.at(-1);
    if (entry) entry.endedAt ??= performance.now();
  }

  /** A fault can hold the Connect of an earlier call back. */
  isFor({ connect }: SessionCall, callId: string): boolean {
    return connect?.sessionIdentity.uri === sessionUriOf(callId);
  }

  /** The client's REFER takes it out of its call. */
  leave(): void {
    const entry = this.log.connects.at(-1);
    this.client.call?.close();
    if (entry) entry.clientOut = true;
  }

  /** Whether an event has said how the client answered this call. */
  hasOutcome(callId: string): boolean {
    return this.log.events.some((event) => event.callId === callId);
  }

  isIn(callId: string): boolean {
    return this.log.events.findLast((event) => event.callId === callId)?.type === 'connected';
  }

  /** As its events have it. */
  get isFree(): boolean {
    const { connects, events } = this.log;
    const ended = events.findLastIndex(({ type }) => type === 'disconnected');
    return (
      events[ended]?.callId === connects.at(-1)?.callId &&
      events.findLastIndex(({ type }) => type === 'free') >= ended
    );
  }
}
