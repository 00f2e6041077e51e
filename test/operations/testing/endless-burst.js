// Alice talks numbered packets until this is stopped. Bob listens on her relay and Carol on the other.
// Prints "NAME NUMBER" for each packet that is sent or heard. It sends no re-INVITE.
import { once } from 'node:events';
import { createClient, milliseconds } from 'floorkeeper/client';
import { Radio } from 'floorkeeper/participant';

const { radioAddress, keepAlive, ...options } = JSON.parse(process.argv[2]);
const api = createClient(options);
const callId = 'endless';
const policy = { timers: { t2StopTalking: milliseconds(600_000) } };
await api.createCall({ settings: { callId, groupId: 'fire', policy } });

async function join(participantId, relayId) {
  const mcpttId = `sip:${participantId}@example.org`;
  const radio = await Radio.open({ mcpttId, address: radioAddress, keepAlive });
  const settings = { participantId, mcpttId };
  radio.acceptAnswer((await api.addParticipant({ callId, settings, relayId, sdpOffer: radio.offer() })).sdp);
  return radio.on('voice', ({ payload }) => console.log(`${participantId} ${payload}`));
}

const alice = await join('alice', 'east');
await join('bob', 'east');
await join('carol', 'west');
alice.press();
await once(alice, 'granted');
let sent = 0;
setInterval(() => {
  if (!alice.sendVoice(Buffer.from(`${++sent}`))) throw new Error('Alice has lost the floor');
  console.log(`alice ${sent}`);
}, 20);
