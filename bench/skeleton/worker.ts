// The worker's hops without its logic: lock and load, commit and unlock, answer.
import { Server, ServerCredentials, type ServerDuplexStream } from '@grpc/grpc-js';
import { Redis } from 'ioredis';
import { encodeMessage } from '#wire';
import { CALL_OCTETS, LINK } from './link.js';

const ACQUIRE = `redis.call('SET', KEYS[1], 'held', 'NX', 'PX', 300) return redis.call('GET', KEYS[2])`;
const COMMIT = `redis.call('SET', KEYS[2], ARGV[1]) return redis.call('DEL', KEYS[1])`;
const [REQUEST, GRANTED, IDLE] = [
  encodeMessage({ type: 'request', ssrc: 0 }),
  encodeMessage({ type: 'granted', ssrc: 0 }),
  encodeMessage({ type: 'idle', ssrc: 0 }),
];

const redis = new Redis({ host: '127.0.0.1', port: Number(process.argv[2]), protocol: 2 });
const acquire = String(await redis.script('LOAD', ACQUIRE));
const commit = String(await redis.script('LOAD', COMMIT));

async function serve(frame: Buffer): Promise<Buffer> {
  const keys = [`lock:${frame.readUInt16BE()}`, `call:${frame.readUInt16BE()}`];
  await redis.evalsha(acquire, 2, ...keys);
  await redis.evalsha(commit, 2, ...keys, 'state');
  return Buffer.concat([frame.subarray(0, CALL_OCTETS), frame[CALL_OCTETS] === REQUEST[0] ? GRANTED : IDLE]);
}

const server = new Server();
server.addService(
  { link: LINK },
  {
    link: (stream: ServerDuplexStream<Buffer, Buffer>) =>
      stream.on('data', (frame: Buffer) => void serve(frame).then((answer) => stream.write(answer))),
  },
);
server.bindAsync('127.0.0.1:0', ServerCredentials.createInsecure(), (_error, port) => process.send?.(port));
