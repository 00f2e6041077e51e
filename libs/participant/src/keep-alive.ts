import { encodeRtp } from '#wire';

const FIRST_INTERVAL = 250;
const BACK_OFF = 4;

/** An empty RTP packet of a payload type that the call does not use (TS 24.229, K.5.2.1). */
export function keepAlivePacket(ssrc: number, payloadTypeInUse: number): Buffer {
  const payloadType = payloadTypeInUse === 20 ? 21 : 20;
  return encodeRtp({
    payloadType,
    marker: false,
    sequence: 0,
    timestamp: 0,
    ssrc,
    payload: new Uint8Array(),
  });
}

/**
 * Sends now and then at growing intervals: a listener behind NAT hears nothing until one has arrived, and
 * the first may be lost or overtake the SDP. Returns the function that stops it.
 */
export function startKeepAlive(send: () => void, interval: number): () => void {
  let timeout: NodeJS.Timeout;
  const sendAndWait = (wait: number) => {
    send();
    timeout = setTimeout(sendAndWait, Math.min(wait, interval), Math.min(wait * BACK_OFF, interval));
  };
  sendAndWait(FIRST_INTERVAL);
  return () => clearTimeout(timeout);
}
