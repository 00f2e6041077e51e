import type { AppLayout } from './app-protocol.js';
import { BEARER_LAYOUTS, isBearerPacket, readBearerPacket } from './bearer-codec.js';
import type { BearerMessage } from './bearer-message.js';
import { type InspectedDatagram, readFloorPacket } from './decode.js';
import { LAYOUTS } from './layouts.js';
import { type FloorMessage, MESSAGE_TYPES, type MessageType } from './message.js';
import { asBuffer } from './octets.js';
import { readRtcpPackets } from './rtcp-packets.js';
import { isSessionPacket, readSessionPacket, SESSION_LAYOUTS } from './session-codec.js';
import type { SessionMessage } from './session-message.js';

/** A message of any of the three protocols of clause 8. No two of them share a `type`. */
export type ControlMessage = FloorMessage | SessionMessage | BearerMessage;

export type InspectedControl = Omit<InspectedDatagram, 'messages'> & { messages: ControlMessage[] };

export const APP_LAYOUTS: Readonly<Record<Exclude<ControlMessage['type'], MessageType>, AppLayout>> = {
  ...SESSION_LAYOUTS,
  ...BEARER_LAYOUTS,
};
const ALL_LAYOUTS = { ...LAYOUTS, ...APP_LAYOUTS };

export const isFloorMessage = (message: ControlMessage): message is FloorMessage =>
  message.type in MESSAGE_TYPES;
export const isBearerMessage = (message: ControlMessage): message is BearerMessage =>
  message.type in BEARER_LAYOUTS;

/** Such as "Floor Granted". */
export function messageName(type: ControlMessage['type']): string {
  return ALL_LAYOUTS[type].name;
}

/** As `inspectDatagram`, with the messages of pre-established sessions and of MBMS too, all in their order. */
export function inspectControlDatagram(datagram: Uint8Array): InspectedControl {
  const result: InspectedControl = { messages: [], problems: [], skipped: [] };
  readRtcpPackets<ControlMessage>(asBuffer(datagram), result, (bytes, at, end, remarks) => {
    if (isSessionPacket(bytes, at, end)) return readSessionPacket(bytes, at, end, remarks);
    return (isBearerPacket(bytes, at, end) ? readBearerPacket : readFloorPacket)(bytes, at, end, remarks);
  });
  return result;
}
