import { type FloorClient, Listening } from '#api';
import { PreEstablishedSession } from '#participant';
import { eventually } from '../../support/eventually.js';
import type { Terminal } from '../../support/terminal.js';
import type { TestCall } from '../../support/test-call.js';

/** Through a gateway on loopback, so that no multicast is sent. Nothing need listen there. */
export const FLOOR_BEARERS = 'north=239.10.0.1:40000@127.0.0.1:9';

/** What the participant library offers by default. */
export const PCMU = { payloadType: 0, codec: 'PCMU/8000' };

const releases: (() => Promise<unknown>)[] = [];
afterEach(() => Promise.all(releases.splice(0).map((release) => release())));

/** A session whose client acknowledges what it is sent. It is released after the test. */
export async function openSession(api: FloorClient, sessionId: string, user: string) {
  const mcpttId = `sip:${user}@example.org`;
  const client = await PreEstablishedSession.open({ mcpttId });
  releases.push(() => api.releaseSession({ sessionId }).finally(() => client.close()));
  const settings = { sessionId, mcpttId, uri: `sip:${user}-session@example.org` };
  client.acceptAnswer((await api.createSession({ settings, sdpOffer: client.offer() })).sdp);
  return {
    client,
    async connect({ callId }: TestCall, settings = {}) {
      await api.connectSession({
        sessionId,
        callId,
        settings: { participantId: user, ...settings },
        connect: { sessionUri: 'sip:call@example.org' },
      });
      await eventually(async () =>
        expect((await api.getSession({ sessionId })).session.connected).toBe(true),
      );
    },
  };
}

/** Alice talks, which maps the call to the bearer "north". Bob can receive that, and Carol listens to it. */
export async function mapToBearer(call: TestCall) {
  const { api, callId } = call;
  const bearerId = 'north';
  await api.registerBearer({ settings: { bearerId, tmgi: '00000100f110', subchannels: 4 } });
  releases.push(() => api.releaseBearer({ bearerId }));
  const [alice, bob, carol] = await call.joinAll('alice', 'bob', 'carol');
  const report = (listening: Listening, ...participantIds: string[]) =>
    api.reportListening({ callId, bearerId, listening, participantIds });
  await report(Listening.LISTENING_GENERAL_PURPOSE, 'bob', 'carol');
  await alice.take();
  await eventually(async () => expect((await call.get()).bearers[0].subchannel).toBeDefined());
  await report(Listening.LISTENING_SUBCHANNEL, 'carol');
  return { alice, bob, carol };
}

/** Adds Alice's offer to a forwarded call. The two steps that it returns add her partner, "alice-up". */
export async function forward(call: TestCall) {
  const client = await call.terminal('alice');
  const settings = { participantId: client.id, mcpttId: client.mcpttId };
  await call.api.addParticipant({ callId: call.callId, settings, sdpOffer: client.sdp() });
  const invite = () =>
    call.invite('alice-up', { settings: { controllingServer: true, partnerId: client.id } });
  const answer = async (server: Terminal) => client.connect((await call.answer(server)).partnerSdp);
  return { client, invite, answer };
}
