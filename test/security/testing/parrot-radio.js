// A radio with SRTCP that joins a call, waits for a word, and says it back.
import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { createClient } from '#api';
import { Radio } from '#participant';

const { server, token, callId, address, signallingSource } = JSON.parse(process.argv[2]);
const keys = { masterKey: randomBytes(16), masterSalt: randomBytes(12), mki: randomBytes(4) };
const radio = await Radio.open({ mcpttId: 'sip:parrot@example.org', address, keys });
const api = createClient({ address: server, token });
const settings = { participantId: 'parrot', mcpttId: radio.mcpttId };
const request = { callId, settings, sdpOffer: radio.offer(), signallingSource, floorKeys: keys };
radio.acceptAnswer((await api.addParticipant(request)).sdp);

const [{ payload }] = await once(radio, 'voice');
await once(radio, 'idle');
radio.press();
await once(radio, 'granted');
radio.sendVoice(payload);
radio.release();
radio.close();
api.close();
