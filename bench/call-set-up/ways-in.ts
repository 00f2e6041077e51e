import { randomUUID } from 'node:crypto';
import { type EventEmitter, once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import type { FloorClient } from '#api';
import { type OnNetworkParticipant, PreEstablishedSession, Radio, type SessionCall } from '#participant';
import type { ClientPath } from './client-path.js';

/** Brings a new client into a call in which somebody talks, and out again. Returns how long it took to hear. */
export type WayIn = (api: FloorClient, callId: string, path: ClientPath) => Promise<number>;

const mcpttId = 'sip:called@bench.invalid';
const formats = [{ payloadType: 96, encoding: 'AMR-WB', clockRate: 16_000, channels: 1 }];
/** For what the service still does about the step before. */
const SETTLE = 20;
const PATIENCE = 10_000;

const next = (client: EventEmitter, event: string): Promise<unknown[]> =>
  once(client, event, { signal: AbortSignal.timeout(PATIENCE) }).catch((cause: unknown) => {
    throw new Error(`A called client got no ${event}`, { cause });
  });

const firstVoice = (client: OnNetworkParticipant) => next(client, 'voice').then(() => performance.now());

export const onSession: WayIn = async (api, callId, path) => {
  const sessionId = randomUUID();
  const session = await PreEstablishedSession.open({ mcpttId, formats });
  try {
    const { sdp } = await api.createSession({
      settings: { sessionId, mcpttId, uri: `sip:${sessionId}@bench.invalid` },
      sdpOffer: await path.carry(session.offer(), 'client'),
    });
    session.acceptAnswer(await path.carry(sdp, 'relay'));
    await sleep(SETTLE);

    const connect = { sessionUri: `sip:${callId}@bench.invalid` };
    const askedAt = performance.now();
    const [heardAt] = await Promise.all([
      next(session, 'call').then(([call]) => firstVoice(call as SessionCall)),
      api.connectSession({ sessionId, callId, settings: { participantId: sessionId }, connect }),
    ]);
    await api.releaseSession({ sessionId });
    return heardAt - askedAt;
  } finally {
    session.close();
  }
};

/** The client has its ports open already, and answers at once. */
export const onDemand: WayIn = async (api, callId, path) => {
  const participantId = randomUUID();
  const radio = await Radio.open({ mcpttId, formats });
  const invite = async () => {
    const { sdp } = await api.addParticipant({ callId, settings: { participantId, mcpttId } });
    const sdpAnswer = await path.carry(radio.answer(await path.carry(sdp, 'relay')), 'client');
    await api.updateParticipant({ callId, participantId, sdpAnswer });
  };
  try {
    await sleep(SETTLE);

    const askedAt = performance.now();
    const [heardAt] = await Promise.all([firstVoice(radio), invite()]);
    await api.removeParticipant({ callId, participantId });
    return heardAt - askedAt;
  } finally {
    radio.close();
  }
};
