import { randomUUID } from 'node:crypto';
import { Entry, SessionState } from '#api';
import { PreEstablishedSession, ReasonCode } from '#participant';
import { waitFor } from '#runtime';
import { CAST, mcpttIdOf, type Name, PATIENCE, type Stage } from './stage.js';

/** Plays the application server, which would learn all this by SIP. */
class Sessions {
  readonly busy = new Set<Name>();
  private readonly prefix = `demo-${randomUUID()}`;
  private readonly clients = new Map<Name, PreEstablishedSession>();

  constructor(private readonly stage: Stage) {}

  async create(name: Name): Promise<void> {
    const { stage } = this;
    const [sessionId, mcpttId] = [this.idOf(name), mcpttIdOf(name)];
    const screen = () => (this.busy.has(name) ? { refuse: ReasonCode.busy } : undefined);
    const client = await PreEstablishedSession.open({ mcpttId, address: stage.address, screen });
    this.clients.set(name, client);
    stage.atClose(() => {
      client.close();
      return stage.api.releaseSession({ sessionId });
    });
    client.on('message', ({ direction, message }) => stage.show(name, direction, message));
    client.on('call', (call) => stage.cast(name, call));
    const settings = { sessionId, mcpttId, uri: `sip:${sessionId}@example.org` };
    client.acceptAnswer((await stage.api.createSession({ settings, sdpOffer: client.offer() })).sdp);
  }

  /** The caller's REFER is a floor request too. */
  async start(caller: Name): Promise<void> {
    await this.stage.step(
      `ConnectSession: ${caller} calls, with an implicit request`,
      { [caller]: 'granted' },
      () => {
        this.clients.get(caller)?.startCall({ implicitRequest: true });
        return this.connect(caller, caller);
      },
    );
  }

  connect(name: Name, caller: Name): Promise<unknown> {
    const { api, callId } = this.stage;
    const calls = name === caller;
    return api.connectSession({
      sessionId: this.idOf(name),
      callId,
      settings: { participantId: name, entry: calls ? Entry.ENTRY_INITIATING : Entry.ENTRY_INVITED },
      connect: { sessionUri: `sip:${callId}@example.org`, invitingUser: calls ? '' : mcpttIdOf(caller) },
      implicitRequest: calls,
    });
  }

  /** A session takes the next call once its client has acknowledged the Disconnect. */
  async free(): Promise<void> {
    const isFree = async (name: Name) =>
      (await this.stage.api.getSession({ sessionId: this.idOf(name) })).session?.state ===
      SessionState.SESSION_STATE_NOT_IN_USE;
    for (const name of CAST) {
      if (!(await waitFor(() => isFree(name), PATIENCE)))
        throw new Error(`The session of ${name} never became free`);
    }
  }

  private idOf(name: Name): string {
    return `${this.prefix}-${name}`;
  }
}

export async function preEstablished(stage: Stage): Promise<void> {
  const sessions = new Sessions(stage);
  stage.note('CreateSession: alice, bob and chief each exchange SDP once, ahead of any call');
  for (const name of CAST) await sessions.create(name);

  await stage.create('a group call');
  await sessions.start('alice');
  for (const name of ['bob', 'chief'] as const) {
    await stage.step(`ConnectSession: ${name} is called`, { [name]: 'taken' }, () =>
      sessions.connect(name, 'alice'),
    );
  }
  await stage.speak({ alice: ['bob', 'chief'] });
  await stage.step('alice lets go', { alice: 'idle', bob: 'idle', chief: 'idle' }, () =>
    stage.radio('alice').release(),
  );
  await stage.step(
    'ReleaseCall: the call ends, and the sessions stay',
    { alice: 'disconnect', bob: 'disconnect', chief: 'disconnect' },
    () => stage.api.releaseCall({ callId: stage.callId }),
  );
  await sessions.free();

  await stage.create('a second call, on the same ports');
  await sessions.start('chief');
  await stage.step('ConnectSession: alice is called', { alice: 'taken' }, () =>
    sessions.connect('alice', 'chief'),
  );
  sessions.busy.add('bob');
  await stage.step('ConnectSession: bob is called, but is busy', { bob: 'disconnect' }, () =>
    sessions.connect('bob', 'chief'),
  );
  await stage.speak({ chief: ['alice'] });
  await stage.step('chief lets go', { alice: 'idle', chief: 'idle' }, () => stage.radio('chief').release());
}
