import assert from 'node:assert';
import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { audioOf, floorOf, parseSdp } from '#sdp';
import { classifyPacket, decodeDatagram, decodeRtp, encodeMessage, encodeRtp } from '#wire';
import { eventually } from '../../../../test/support/eventually.js';
import { Radio } from '../radio.js';

const opened: { close(): void }[] = [];

export function closeEverything() {
  for (const each of opened.splice(0)) each.close();
}

export function closedLater(thing) {
  opened.push(thing);
  return thing;
}

export function until(condition) {
  return eventually(() => assert(condition(), `Still false: ${condition}`));
}

async function listen(address) {
  const socket = createSocket(address.includes(':') ? 'udp6' : 'udp4');
  const datagrams: Buffer[] = [];
  socket.on('message', (datagram) => datagrams.push(datagram)).bind(0, address);
  await once(socket, 'listening');
  opened.push(socket);
  return { socket, datagrams, port: socket.address().port };
}

export function speech(ssrc, text, header = {}) {
  const payload = Buffer.from(text);
  return encodeRtp({ payloadType: 0, marker: false, sequence: 1, timestamp: 1, ssrc, payload, ...header });
}

/** Keeps the arguments of these events, by name. */
export function watch(emitter, names: readonly string[]) {
  const seen = Object.fromEntries(names.map((name) => [name, []]));
  for (const name of names) emitter.on(name, (detail) => seen[name].push(detail));
  return seen;
}

/** A server's two ports, which send what a test says and keep what they get. */
export async function scriptedServer(address = '127.0.0.1') {
  const [rtp, floor] = [await listen(address), await listen(address)];
  const family = address.includes(':') ? 'IP6' : 'IP4';
  let radio;
  const sendFloor = (bytes) => floor.socket.send(bytes, floorOf(radio).endpoint.port, address);
  const sendRtp = (bytes) => rtp.socket.send(bytes, audioOf(radio).rtp.port, address);
  const ofKind = ({ datagrams }, kind) => datagrams.filter((each) => classifyPacket(each) === kind);

  return {
    sdp: (parameters = '', audio = ['a=sendrecv'], payloadType = 0) =>
      [
        'v=0',
        `o=- 1 1 IN ${family} ${address}`,
        's=-',
        `c=IN ${family} ${address}`,
        't=0 0',
        `m=audio ${rtp.port} RTP/AVP ${payloadType}`,
        ...audio,
        `m=application ${floor.port} udp MCPTT`,
        `a=fmtp:MCPTT ${parameters}`,
        '',
      ].join('\r\n'),
    learn: (radioSdp) => void (radio = parseSdp(radioSdp)),
    sendFloor,
    sendRtp,
    send: (message) => sendFloor(encodeMessage({ ssrc: 1, ...message })),
    speak: (ssrc, text, header = {}) => sendRtp(speech(ssrc, text, header)),
    floorPackets: () => ofKind(floor, 'rtcp'),
    messages: () => ofKind(floor, 'rtcp').flatMap((each) => decodeDatagram(each).messages),
    voice: () => ofKind(rtp, 'rtp').map((each) => decodeRtp(each)),
    keepAlives: () => [ofKind(rtp, 'keep-alive'), ofKind(floor, 'keep-alive')],
  };
}

/** A radio whose events are kept by name. Its repeats are slow, so that a busy machine causes none. */
export async function watchedRadio(options = {}) {
  const timers = {
    t100FloorRelease: 60_000,
    t101FloorRequest: 60_000,
    t103EndOfMedia: 60_000,
    t104QueuePosition: 60_000,
  };
  const radio = await Radio.open({ mcpttId: 'sip:alice@example.org', timers, ...options });
  opened.push(radio);
  const names = [
    'granted',
    'denied',
    'queued',
    'taken',
    'idle',
    'timeout',
    'voice',
    'message',
    'dropped',
    'listening',
    'revoked',
  ];
  return { radio, seen: watch(radio, names) };
}

export async function connectedRadio(
  options: { address?: string; queueing?: boolean } = {},
  parameters = '',
) {
  const server = await scriptedServer(options.address);
  const { radio, seen } = await watchedRadio(options);
  server.learn(radio.offer());
  radio.acceptAnswer(server.sdp(parameters));
  return { server, radio, seen };
}
