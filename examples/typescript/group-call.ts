// An application server's part in one group call. Simulated radios stand in for the SIP clients.
import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { CallKind, createClient, EventType } from 'floorkeeper/client';
import { Radio } from 'floorkeeper/participant';

const floor = createClient({ address: process.env.FLOOR_SERVER, token: process.env.FLOOR_API_TOKEN });
const callId = randomUUID();

/** On an INVITE: the offer goes in, and the answer comes out for the 200 OK. */
async function join(participantId: string): Promise<Radio> {
  const mcpttId = `sip:${participantId}@example.org`;
  const radio = await Radio.open({ mcpttId });
  const { sdp } = await floor.addParticipant({
    callId,
    settings: { participantId, mcpttId },
    sdpOffer: radio.offer(),
  });
  radio.acceptAnswer(sdp);
  return radio;
}

await floor.createCall({
  settings: { callId, groupId: 'sip:fire@example.org', kind: CallKind.CALL_KIND_CHAT_GROUP },
});
const alice = await join('alice');
const bob = await join('bob');

// Floor control runs between the radios and the relay. The application server takes no part.
alice.press();
await once(alice, 'granted');
alice.release();
await once(alice, 'idle');

await floor.releaseCall({ callId });
alice.close();
bob.close();

// With a call ID, the stream starts at the call's first event.
for await (const { event } of floor.watchEvents({ callId })) {
  if (!event) continue;
  console.log(EventType[event.type], event.participantId);
  if (event.type === EventType.EVENT_TYPE_CALL_RELEASED) break;
}
floor.close();
