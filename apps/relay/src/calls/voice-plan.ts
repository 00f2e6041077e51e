import { type GateEntry, Stream } from '#link';
import type { Route, Udp } from '#udp';
import type { Leg } from '../legs/leg.js';
import { forwarded } from '../relay-metrics.js';

export type VoicePlan = (packet: Buffer, mappable: boolean) => void;

/** The key of listeners whose packets must not be changed. */
const AS_RECEIVED = -1;

function hears({ spec }: Leg, talker: GateEntry, talkers: GateEntry[]): boolean {
  // A non-controlling function plays to its clients only what comes from above (6.5.4.12).
  if (spec.participantId === talker.participantId) return spec.constituentGroup;
  if ((spec.listening & talker.stream) !== 0) return true;
  // The overridden talker always hears who overrides it (6.3.6.3.5).
  return (
    talker.stream === Stream.STREAM_OVERRIDING &&
    talkers.some(({ participantId }) => participantId === spec.participantId)
  );
}

function withPayloadType(packet: Buffer, payloadType: number): Buffer {
  const second = packet.readUInt8(1);
  if (payloadType === AS_RECEIVED || payloadType === (second & 0x7f)) return packet;
  const copy = Buffer.from(packet);
  copy[1] = (second & 0x80) | payloadType;
  return copy;
}

/** Works out once who hears a talker, so that a packet costs only its sends. */
export function planVoice(udp: Udp, legs: Iterable<Leg>, talker: GateEntry, talkers: GateEntry[]): VoicePlan {
  const byPayloadType = new Map<number, Route[]>();
  let listeners = 0;
  for (const leg of legs) {
    const { voiceRoute, spec } = leg;
    if (!voiceRoute || !spec.remote || !hears(leg, talker, talkers)) continue;
    const payloadType = spec.remote.encrypted ? AS_RECEIVED : spec.remote.payloadType;
    const routes = byPayloadType.get(payloadType) ?? [];
    if (routes.push(voiceRoute) === 1) byPayloadType.set(payloadType, routes);
    listeners++;
  }

  const groups = [...byPayloadType].map(([payloadType, routes]) => ({
    payloadType,
    send: udp.fanOut(routes),
  }));
  return (packet, mappable) => {
    for (const { payloadType, send } of groups)
      send(mappable ? withPayloadType(packet, payloadType) : packet);
    forwarded.voice += listeners;
  };
}
