// Sends floor requests and voice to one leg on loopback as fast as it can, until it is stopped or for a minute.
import { createSocket } from 'node:dgram';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { encodeMessage, encodeRtp } from '#wire';

const { address, rtp, floor } = JSON.parse(process.argv[2]);
const socket = createSocket('udp4');
const request = encodeMessage({ type: 'request', ssrc: 1 });
const voice = encodeRtp({ payloadType: 96, sequence: 1, timestamp: 1, ssrc: 1, payload: Buffer.alloc(1000) });
while (performance.now() < 60_000) {
  for (let sent = 0; sent < 100; sent++) {
    socket.send(request, floor, address);
    socket.send(voice, rtp, address);
  }
  await nextTurn();
}
socket.close();
