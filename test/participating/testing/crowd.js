// A call of radios, of which the first `listeners` have a bearer. The first radio talks, and what each one heard is printed.
import { once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { createClient, Listening, milliseconds } from '#api';
import { BearerReceiver, Radio } from '#participant';
import { waitFor } from '#runtime';

const { server, token, callId, address, bearerId, members, listeners, frames } = JSON.parse(process.argv[2]);
const groupId = `sip:${callId}@example.org`;
const api = createClient({ address: server, token });
const JOINING_AT_ONCE = 25;

async function until(what, condition) {
  if (!(await waitFor(condition, 20_000))) throw new Error(`Waited in vain until ${what}`);
}

async function join(participantId) {
  const radio = await Radio.open({ mcpttId: `sip:${participantId}@example.org`, address });
  const settings = { participantId, mcpttId: radio.mcpttId };
  radio.acceptAnswer((await api.addParticipant({ callId, settings, sdpOffer: radio.offer() })).sdp);
  const member = { participantId, radio, status: '', voice: [], taken: [] };
  radio.on('listening', ({ status }) => (member.status = status));
  radio.on('voice', ({ payload, via = 'unicast' }) => member.voice.push(`${payload.at(-1)} by ${via}`));
  radio.on('message', ({ message, via = 'unicast' }) => message.type === 'taken' && member.taken.push(via));
  return member;
}

const policy = { timers: { t1EndOfMedia: milliseconds(6000) } };
await api.createCall({ settings: { callId, groupId, policy } });
const crowd = [];
while (crowd.length < members) {
  const length = Math.min(JOINING_AT_ONCE, members - crowd.length);
  crowd.push(...(await Promise.all(Array.from({ length }, (_, at) => join(`radio-${crowd.length + at}`)))));
}
const [{ radio: talker }, ...others] = crowd;
const listening = crowd.slice(0, listeners);

async function report(status, state) {
  await until(`all report ${status}`, () => listening.every((member) => member.status === status));
  const participantIds = listening.map(({ participantId }) => participantId);
  await api.reportListening({ callId, participantIds, bearerId, listening: state });
}

async function burst(talk) {
  for (const member of crowd) member.taken = [];
  talker.press();
  await once(talker, 'granted');
  await until('all know of the talker', () => others.every(({ radio }) => radio.talkers.length > 0));
  await talk();
  talker.release();
  await until('the floor is idle', () => others.every(({ radio }) => radio.talkers.length === 0));
  await until('the talker knows it', () => talker.state === 'has-no-permission');
}

const bearer = (await api.listBearers({})).bearers.find(({ settings }) => settings.bearerId === bearerId);
const receiver = await BearerReceiver.open({
  address: bearer.address,
  port: bearer.port,
  interface: address,
});
for (const { radio } of listening) radio.listenTo(receiver, groupId);
await report('general-purpose', Listening.LISTENING_GENERAL_PURPOSE);
// A silent burst has the call mapped.
await burst(() => undefined);
await report('subchannel', Listening.LISTENING_SUBCHANNEL);
await burst(async () => {
  for (let frame = 0; frame < frames; frame++) {
    talker.sendVoice(Buffer.alloc(160, frame));
    await sleep(20);
    await until(`all have heard frame ${frame}`, () => others.every(({ voice }) => voice.length > frame));
  }
});

await api.releaseCall({ callId });
console.log(JSON.stringify(crowd.map(({ voice, taken }) => ({ voice, taken }))));
for (const { radio } of crowd) radio.close();
receiver.close();
api.close();
