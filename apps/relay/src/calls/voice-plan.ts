import { type GateEntry, type Remote, Stream } from '#link';
import type { Route } from '#udp';
import { amrModesOf, reframeAmr } from '#wire';
import { type Coding, codingOf, isAmr } from '../legs/coding.js';
import type { Leg } from '../legs/leg.js';
import { drop, forwarded } from '../foundation/relay-metrics.js';
import type { RelayContext } from './relay-context.js';

/** Listeners that are served in one go, which takes about a millisecond. */
const SLICE = 256;

type Outlet = Pick<RelayContext, 'udp' | 'scheduler'>;

/** Sends a talker's packet on, and counts it. */
export type Forward = (packet: Buffer) => void;

/** Gives what forwards packets of one coding. */
export type VoicePlan = (coding: Coding) => Forward;

/** Listeners that are sent the same octets. */
interface Audience extends Pick<Remote, 'payloadType' | 'modes'> {
  coding: Coding;
  send: Forward;
}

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

function sendAlong({ udp, scheduler }: Outlet, routes: Route[]): Forward {
  const size = routes.length;
  if (size > SLICE) {
    const slices = Array.from({ length: Math.ceil(size / SLICE) }, (_, index) =>
      udp.fanOut(routes.slice(index * SLICE, (index + 1) * SLICE)),
    );
    return (packet) => scheduler.addVoice(packet, slices);
  }
  const fanOut = udp.fanOut(routes);
  return (packet) => {
    forwarded.voice += size;
    fanOut.send(packet);
  };
}

function audiencesOf(outlet: Outlet, listeners: Leg[]): Audience[] {
  const groups = new Map<string, { remote: Remote; routes: Route[] }>();
  for (const { spec, voiceRoutes } of listeners) {
    const { remote } = spec;
    if (!remote || voiceRoutes.length === 0) continue;
    const key = `${codingOf(remote)} ${remote.payloadType} ${remote.modes}`;
    const group = groups.get(key) ?? { remote, routes: [] };
    group.routes.push(...voiceRoutes);
    groups.set(key, group);
  }
  return [...groups.values()].map(({ remote, routes }) => {
    const { payloadType, modes } = remote;
    return { coding: codingOf(remote), payloadType, modes, send: sendAlong(outlet, routes) };
  });
}

function withPayloadType(packet: Buffer, payloadType: number): Buffer {
  const second = packet[1] ?? 0;
  if (payloadType === (second & 0x7f)) return packet;
  const copy = Buffer.from(packet);
  copy[1] = (second & 0x80) | payloadType;
  return copy;
}

/** For listeners that can decode the payload as it is. */
function sendTo({ coding, payloadType, send }: Audience): Forward {
  return coding === 'encrypted' ? send : (packet) => send(withPayloadType(packet, payloadType));
}

export function inTurn(forwards: Forward[]): Forward {
  const [only] = forwards;
  if (only && forwards.length === 1) return only;
  return (packet) => {
    for (const forward of forwards) forward(packet);
  };
}

function forwardFor(coding: Coding, audiences: Audience[], wideband: boolean): Forward {
  // Clear and protected voice never mix.
  const able = audiences.filter((audience) => (audience.coding === 'encrypted') === (coding === 'encrypted'));
  if (!isAmr(coding)) return inTurn(able.map(sendTo));

  const format = { wideband, framing: coding };
  const needsReframing = (audience: Audience) => isAmr(audience.coding) && audience.coding !== coding;
  const withinModes = (audience: Audience): Forward => {
    const send = sendTo(audience);
    if (audience.modes === 0) return send;
    const theirs = { wideband, framing: isAmr(audience.coding) ? audience.coding : coding };
    return (packet) =>
      (amrModesOf(packet, theirs) ?? 0) & ~audience.modes ? drop('speech_mode') : send(packet);
  };
  const forwards = able.filter((audience) => !needsReframing(audience)).map(withinModes);
  if (!able.some(needsReframing)) return inTurn(forwards);

  const toOtherFraming = inTurn(able.filter(needsReframing).map(withinModes));
  return inTurn([
    ...forwards,
    (packet) => {
      const reframed = reframeAmr(packet, format);
      if (reframed) toOtherFraming(reframed);
      else drop('malformed');
    },
  ]);
}

/** Works out once who hears a talker and in which form, so that a packet costs its sends and one conversion at most. */
export function planVoice(
  outlet: Outlet,
  legs: Iterable<Leg>,
  talker: GateEntry,
  talkers: GateEntry[],
  wideband: boolean,
): VoicePlan {
  const audiences = audiencesOf(
    outlet,
    [...legs].filter((leg) => hears(leg, talker, talkers)),
  );
  const forwards: Partial<Record<Coding, Forward>> = {};
  return (coding) => (forwards[coding] ??= forwardFor(coding, audiences, wideband));
}
