// The relay's hops without its logic: a socket for each call, and one stream to the worker.
import { Client, credentials } from '@grpc/grpc-js';
import { type Address, chooseUdp } from '#udp';
import { CALL_OCTETS, LINK } from './link.js';

const [workerPort, calls] = process.argv.slice(2);
const client = new Client(`127.0.0.1:${workerPort ?? ''}`, credentials.createInsecure());
const stream = client.makeBidiStreamRequest(LINK.path, LINK.requestSerialize, LINK.responseDeserialize);
const udp = chooseUdp('auto');
const radios: Address[] = [];

const sockets = Array.from({ length: Number(calls) }, (_, call) => {
  const name = Buffer.alloc(CALL_OCTETS);
  name.writeUInt16BE(call);
  return udp.open({ host: '127.0.0.1', port: 0 }, 'control', (packet, host, port) => {
    radios[call] ??= { host, port };
    stream.write(Buffer.concat([name, packet]));
  });
});

stream.on('data', (frame: Buffer) => {
  const call = frame.readUInt16BE();
  if (radios[call]) sockets[call]?.send(frame.subarray(CALL_OCTETS), radios[call]);
});
process.send?.(sockets.map(({ port }) => port));
