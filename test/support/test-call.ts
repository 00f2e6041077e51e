import { randomUUID } from 'node:crypto';
import { setImmediate as nextTurn } from 'node:timers/promises';
import {
  type AddParticipantRequest,
  type Call,
  type CallSettings,
  type DeepPartial,
  type Event,
  EventType,
  type FloorClient,
  milliseconds,
  type ParticipantSettings,
} from '#api';
import { eventually } from './eventually.js';
import { type SdpOptions, Terminal } from './terminal.js';

export interface JoinOptions extends SdpOptions {
  settings?: DeepPartial<ParticipantSettings>;
  request?: DeepPartial<AddParticipantRequest>;
  address?: string;
}

/** So long that no timer interferes with a test that is not about it, however slow the machine. */
export const PATIENT_TIMERS = {
  t1EndOfMedia: milliseconds(6000),
  t7FloorIdle: milliseconds(60_000),
  t4Inactivity: milliseconds(600_000),
};

const open = new Set<TestCall>();
afterEach(() => Promise.all([...open].map((call) => call.dispose())));

/** A call set up over gRPC, with terminals on real sockets. It is released after the test. */
export class TestCall {
  readonly terminals: Terminal[] = [];
  private readonly watched: Event[] = [];
  private watch?: AbortController;

  private constructor(
    public api: FloorClient,
    readonly callId: string,
  ) {
    open.add(this);
  }

  static async create(api: FloorClient, settings: DeepPartial<CallSettings> = {}): Promise<TestCall> {
    const callId = settings.callId ?? randomUUID();
    const policy = { ...settings.policy, timers: { ...PATIENT_TIMERS, ...settings.policy?.timers } };
    await api.createCall({ settings: { groupId: `group-${randomUUID()}`, ...settings, callId, policy } });
    return new TestCall(api, callId);
  }

  /** With the client's offer. */
  async join(id: string, options: JoinOptions = {}): Promise<Terminal> {
    return this.admit(await this.terminal(id, options.address), options);
  }

  /** The request of `join`, which is the same when it is repeated. */
  async admit(terminal: Terminal, options: JoinOptions = {}): Promise<Terminal> {
    terminal.connect(await this.add(terminal, options, terminal.sdp(options)));
    return terminal;
  }

  /** Joins them in turn, and clears what they were sent on joining. */
  async joinAll(...ids: string[]): Promise<Terminal[]> {
    const terminals = [];
    for (const id of ids) terminals.push(await this.join(id));
    await this.clear();
    return terminals;
  }

  /** With our offer. The participant is live after `answer`. */
  async invite(id: string, options: JoinOptions = {}): Promise<Terminal> {
    const terminal = await this.terminal(id, options.address);
    terminal.connect(await this.add(terminal, options, ''));
    return terminal;
  }

  answer(terminal: Terminal, options?: SdpOptions) {
    return this.api.updateParticipant({
      callId: this.callId,
      participantId: terminal.id,
      sdpAnswer: terminal.sdp(options),
    });
  }

  /** A terminal that is closed with the call, but not added to it. */
  async terminal(id: string, address?: string): Promise<Terminal> {
    const terminal = await Terminal.open(id, address);
    this.terminals.push(terminal);
    return terminal;
  }

  async get(): Promise<Call> {
    return (await this.api.getCall({ callId: this.callId })).call;
  }

  /**
   * Returns when what the terminals have sent is served and its results have come, so that a test can assert
   * that something did not happen. Removing nobody is a round trip through the lock and every relay of the call.
   */
  async settle(): Promise<void> {
    for (let round = 0; round < 3; round++) {
      await nextTurn();
      await this.api.removeParticipant({ callId: this.callId, participantId: 'nobody' });
    }
    await nextTurn();
  }

  async clear(): Promise<void> {
    await this.settle();
    for (const terminal of this.terminals) terminal.clear();
  }

  /** The call's events, up to the first of this type. */
  eventsUntil(type: EventType, timeout?: number): Promise<Event[]> {
    if (!this.watch) void this.collectEvents((this.watch = new AbortController()).signal);
    return eventually(() => {
      const at = this.watched.findIndex((event) => event.type === type);
      if (at < 0)
        throw new Error(`No ${EventType[type]} among ${this.watched.map((event) => EventType[event.type])}`);
      return this.watched.slice(0, at + 1);
    }, timeout);
  }

  async dispose(): Promise<void> {
    open.delete(this);
    this.watch?.abort();
    for (const terminal of this.terminals) terminal.close();
    // The test may have stopped the service.
    await this.api.releaseCall({ callId: this.callId }).catch(() => undefined);
  }

  private async add(
    terminal: Terminal,
    { settings, request }: JoinOptions,
    sdpOffer: string,
  ): Promise<string> {
    const participant = { participantId: terminal.id, mcpttId: terminal.mcpttId, ...settings };
    return (
      await this.api.addParticipant({ callId: this.callId, settings: participant, sdpOffer, ...request })
    ).sdp;
  }

  private async collectEvents(signal: AbortSignal): Promise<void> {
    try {
      for await (const { event } of this.api.watchEvents({ callId: this.callId }, { signal }))
        this.watched.push(event);
    } catch {
      // `eventsUntil` fails for want of its event.
    }
  }
}
