// Run where the API and the relays can be reached. Alice, on the first relay, is heard by Bob on the last.
// Prints the relays, and the status of a request without a token.
import { once } from 'node:events';
import { createClient, Status } from 'floorkeeper/client';
import { Radio } from 'floorkeeper/participant';

const { radioAddress, tls, ...options } = JSON.parse(process.argv[2]);
if (tls) {
  options.tls = { serverName: tls.serverName };
  for (const name of ['ca', 'cert', 'key']) options.tls[name] = tls[name] && Buffer.from(tls[name]);
}
setTimeout(() => process.exit(1), 30_000);

const api = createClient(options);
const relays = (await api.listRelays({})).relays.sort((a, b) => a.relayId.localeCompare(b.relayId));
const callId = crypto.randomUUID();
await api.createCall({ settings: { callId, groupId: 'fire' } });

async function join(participantId, { relayId }) {
  const mcpttId = `sip:${participantId}@example.org`;
  const radio = await Radio.open({ mcpttId, address: radioAddress });
  const settings = { participantId, mcpttId };
  radio.acceptAnswer((await api.addParticipant({ callId, settings, relayId, sdpOffer: radio.offer() })).sdp);
  return radio;
}

const alice = await join('alice', relays[0]);
const bob = await join('bob', relays.at(-1));
alice.press();
await once(alice, 'granted');
setInterval(() => alice.sendVoice(Buffer.from('hello')), 20);
const [{ payload }] = await once(bob, 'voice');
await api.releaseCall({ callId });

const { code } = await createClient({ ...options, token: undefined })
  .listRelays({})
  .catch((error) => error);
console.log(
  JSON.stringify({
    heard: payload.toString(),
    relays: Object.fromEntries(relays.map(({ relayId, addresses }) => [relayId, addresses.join()])),
    withoutToken: Status[code],
  }),
);
process.exit(0);
