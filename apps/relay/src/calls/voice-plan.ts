import { type GateEntry, Stream } from '#link';
import type { FanOut, Route, Udp } from '#udp';
import type { Leg } from '../legs/leg.js';

/** Gives the fan-out for packets of a payload type that may be mapped, or else for those that must stay as they are. */
export type VoicePlan = (payloadType: number | undefined) => FanOut;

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
  for (const leg of legs) {
    const { voiceRoute, spec } = leg;
    if (!voiceRoute || !spec.remote || !hears(leg, talker, talkers)) continue;
    const payloadType = spec.remote.encrypted ? AS_RECEIVED : spec.remote.payloadType;
    const routes = byPayloadType.get(payloadType) ?? [];
    if (routes.push(voiceRoute) === 1) byPayloadType.set(payloadType, routes);
  }

  const groups = [...byPayloadType].map(([payloadType, routes]) => ({
    payloadType,
    fanOut: udp.fanOut(routes),
  }));
  const size = groups.reduce((sum, { fanOut }) => sum + fanOut.size, 0);
  const only = groups.length === 1 ? groups[0] : undefined;
  return (received) => {
    if (only && (received === undefined || only.payloadType === received || only.payloadType === AS_RECEIVED))
      return only.fanOut;
    return {
      size,
      send(packet) {
        for (const { payloadType, fanOut } of groups)
          fanOut.send(received === undefined ? packet : withPayloadType(packet, payloadType));
      },
    };
  };
}

export function followedBy(fanOut: FanOut, then: (packet: Buffer) => void): FanOut {
  return {
    size: fanOut.size,
    send(packet) {
      fanOut.send(packet);
      then(packet);
    },
  };
}
