import { setTimeout as sleep } from 'node:timers/promises';
import type { SessionCall } from '#participant';
import { waitFor } from '#runtime';
import type { Random } from '../fuzz/random.js';
import { type ApplicationServer, unlessLost } from './application-server.js';
import type { CallLog } from './history.js';
import type { Session } from './session.js';
import { User } from './user.js';

/** Past the last expiry of T55 or T56. Only a rollback keeps an event away for good. */
const LAST_COPY = 7000;
const PAUSE = 100;
const ENDINGS = ['call released', 'disconnected', 'client left'] as const;

/** Connects the same sessions to one brief call after another. One of them talks, and the others listen or refuse. */
export class SessionCalls {
  private count = 0;

  constructor(
    private readonly server: ApplicationServer,
    private readonly sessions: Session[],
    private readonly random: Random,
    private readonly onCall: (call: CallLog) => void,
  ) {}

  async next(): Promise<void> {
    const { server, sessions, random } = this;
    const id = `session-call-${++this.count}`;
    const call: CallLog = { id, brief: true, maxTalkers: 1, radios: [], events: [] };
    const caller = random.pick(sessions);
    // One at most, since a caller who is alone is denied the floor.
    const refuser = random.oneIn(2) ? random.pick(sessions) : undefined;
    for (const session of sessions) session.busy = session === refuser && session !== caller;
    this.onCall(call);
    await server.create({ callId: id, groupId: id });

    const users = new Map<Session, User>();
    await Promise.all(
      sessions.map(async (session) => {
        const enter = (radio: SessionCall) => {
          if (!session.isFor(radio, id)) return;
          const user = User.inSession(id, session, radio, { listener: session !== caller });
          user.log.joinedAt = performance.now();
          radio.on('disconnected', () => (user.log.leftAt ??= performance.now()));
          users.set(session, user);
          call.radios.push(user.log);
        };
        session.client.on('call', enter);
        await unlessLost(server.connect(session, id));
        await waitFor(() => session.hasOutcome(id), LAST_COPY);
        session.client.off('call', enter);
      }),
    );

    // The rules on Connects judge the outcomes. Where they allow one to be missing, Redis has lost the call. Where they
    // allow all the others to go unanswered, the caller is alone, and would rightly be denied.
    const inCall = sessions.filter((session) => session.isIn(id));
    const stands = sessions.every((session) => session.hasOutcome(id)) && inCall.length > 1;
    const talker = stands && inCall.includes(caller) ? users.get(caller) : undefined;
    if (await talker?.ask(3000)) await talker?.talk(100 + random.below(300));
    await talker?.release();
    await this.end(id, users);
    await waitFor(() => sessions.every(({ isFree }) => isFree), LAST_COPY);
    await sleep(PAUSE);
  }

  /** Each session leaves in a way of its own. */
  private async end(callId: string, users: Map<Session, User>): Promise<void> {
    const { server, sessions, random } = this;
    for (const { log } of users.values()) log.leftAt ??= performance.now();
    await Promise.all(
      sessions.map(async (session) => {
        session.expectEnd();
        const ending = random.pick(ENDINGS);
        if (ending === 'client left') session.leave();
        if (ending !== 'call released') await server.disconnect(session, callId, ending === 'client left');
      }),
    );
    await server.release(callId);
    for (const { log } of users.values()) log.removedAt = performance.now();
  }
}
