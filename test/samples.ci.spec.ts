import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { Entry, Status } from '#api';
import { audioOf, floorOf, parseSdp } from '#sdp';
import { packagePath } from '#settings';
import { decodeDatagram } from '#wire';
import { useDeployment } from './support/deployment.js';
import { TestCall } from './support/test-call.js';

// Every address in the samples is loopback, and a relay bound to loopback sends nowhere else.
const stack = useDeployment();

const sample = (name: string) => readFileSync(packagePath('../shared/samples/sdp', `${name}.sdp`), 'utf8');

async function offer(name: string, entry = Entry.ENTRY_INITIATING) {
  const { callId } = await TestCall.create(stack.api);
  const settings = { participantId: 'client', mcpttId: 'sip:client@example.org', entry };
  return parseSdp((await stack.api.addParticipant({ callId, settings, sdpOffer: sample(name) })).sdp);
}

it("answers openMCX's client, and sends it floor messages with the SSRC that it asked for", async () => {
  const { endpoint, parameters } = floorOf(parseSdp(sample('openmcx-client-offer')));
  const socket = createSocket('udp4').bind(endpoint.port, '127.0.0.1');
  try {
    await once(socket, 'listening');
    const [[datagram], answer] = await Promise.all([
      once(socket, 'message'),
      offer('openmcx-client-offer', Entry.ENTRY_JOINING),
    ]);
    expect(audioOf(answer).formats).toMatchObject([{ encoding: 'AMR-WB', payloadType: 96 }]);
    expect(decodeDatagram(datagram).messages).toMatchObject([{ type: 'idle', ssrc: parameters.floorSsrc }]);
  } finally {
    socket.close();
  }
});

it("accepts the implicit request of Ella's client only when it starts a call", async () => {
  expect(floorOf(await offer('ella-client-offer')).parameters).toMatchObject({
    implicitRequest: true,
    granted: true,
    audioSsrc: expect.any(Number),
  });
  expect(Object.keys(floorOf(await offer('ella-client-offer', Entry.ENTRY_JOINING)).parameters)).toEqual([
    'floorSsrc',
  ]);
});

it('answers the bare IPv6 offer with an IPv6 address', async () => {
  const answer = await offer('ella-ipv6-lowercase-offer');
  expect([audioOf(answer).rtp.address, floorOf(answer).endpoint.address]).toEqual(['::1', '::1']);
});

it('refuses the offer without a c= line, and says so', async () => {
  await expect(offer('sipsorcery-offer')).rejects.toMatchObject({
    code: Status.INVALID_ARGUMENT,
    details: expect.stringContaining('c='),
  });
});

it.each([
  ['openmcx-callee-answer', 0],
  ['ella-client-answer', 5],
])('takes %s from an invited client', async (name, maxPriority) => {
  const call = await TestCall.create(stack.api);
  await call.invite('client');
  const client = { callId: call.callId, participantId: 'client' };
  const { participant } = await stack.api.updateParticipant({ ...client, sdpAnswer: sample(name) });
  expect(participant).toMatchObject({ maxPriority, queueing: false });
  // Live, and alone in the call.
  expect(await stack.api.requestFloor(client)).toMatchObject({ denyCause: 3 });
});
