import { encodeRtp } from '#wire';

const end = (port, address = '127.0.0.1') => ({ address, port });

/** A packet as the observer's port hands it on. By default it is the next 20 ms of PCMU, all of one code. */
export function voicePacket(sequence, options = {}) {
  const { ssrc = 1, timestamp = 160 * sequence, at = 0, payloadType = 0, address } = options;
  const { payload = Buffer.alloc(160, sequence % 0x7f) } = options;
  const header = { ssrc, sequence: sequence & 0xffff, timestamp: timestamp >>> 0 };
  const datagram = encodeRtp({ ...header, payloadType, marker: false, payload });
  const time = Date.UTC(2026, 2, 1, 14, 25, 30) + Math.round(at);
  return { ...header, datagram, at, time, from: end(40_000, address), to: end(5004, address) };
}
