import { type CallFacts, type GateEntry, Stream } from '#link';
import { amrModesOf, reframeAmr } from '#wire';
import type { CallBearers } from '../bearers/call-bearers.js';
import { drop } from '../foundation/relay-metrics.js';
import { type Coding, isAmr, type Listeners } from '../legs/coding.js';
import type { Leg } from '../legs/leg.js';
import { type Audience, audiencesOf, type Outlet } from './audience.js';
import { isWideband } from './talker-packets.js';

/** Sends a talker's packet on, and counts it. */
export type Forward = (packet: Buffer) => void;

/** Observers do not wait for the first answer, as speech that is held for the others does. */
export type Whom = 'everyone' | 'observers' | 'participants';

function withPayloadType(packet: Buffer, payloadType: number): Buffer {
  const second = packet[1] ?? 0;
  if (payloadType === (second & 0x7f)) return packet;
  const copy = Buffer.from(packet);
  copy[1] = (second & 0x80) | payloadType;
  return copy;
}

/** For listeners that can decode the payload as it is. */
function sendTo({ form, send }: Listeners, coding: Coding): Forward {
  if (!form || coding === 'encrypted') return send;
  const { payloadType } = form;
  return (packet) => send(withPayloadType(packet, payloadType));
}

export function inTurn(forwards: Forward[]): Forward {
  const [only] = forwards;
  if (only && forwards.length === 1) return only;
  return (packet) => {
    for (const forward of forwards) forward(packet);
  };
}

export function forwardFor(coding: Coding, audiences: Listeners[], wideband: boolean): Forward {
  // Clear and protected voice never mix.
  const able = audiences.filter(
    ({ form, observes }) => observes || (form?.coding === 'encrypted') === (coding === 'encrypted'),
  );
  if (!isAmr(coding)) return inTurn(able.map((audience) => sendTo(audience, coding)));

  const format = { wideband, framing: coding };
  const framingFor = ({ form }: Listeners) => (form && isAmr(form.coding) ? form.coding : coding);
  const needsReframing = (audience: Listeners) => framingFor(audience) !== coding;
  const withinModes = (audience: Listeners): Forward => {
    const send = sendTo(audience, coding);
    const modes = audience.form?.modes;
    if (!modes) return send;
    const theirs = { wideband, framing: framingFor(audience) };
    return (packet) => ((amrModesOf(packet, theirs) ?? 0) & ~modes ? audience.withhold() : send(packet));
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

/** What a plan needs of its call. */
export interface PlannedCall {
  readonly facts: CallFacts;
  readonly legs: Map<string, Leg>;
  readonly bearers?: CallBearers;
}

/** Works out once who hears a talker and in which form, so that a packet costs its sends and one conversion at most. */
export class VoicePlan {
  private readonly audiences: Audience[];
  private readonly listeners: Listeners[];
  private readonly forwards: Partial<Record<Whom, Partial<Record<Coding, Forward>>>> = {};

  constructor(
    outlet: Outlet,
    private readonly call: PlannedCall,
    talker: GateEntry,
    talkers: GateEntry[],
  ) {
    const { bearers } = call;
    // A subchannel cannot serve the different audiences of a dual floor.
    const multicast = bearers && talkers.every(({ stream }) => stream === Stream.STREAM_BOTH);
    const local = call.legs.has(talker.participantId);
    const unicast = multicast
      ? [...call.legs.values()].filter((leg) => !bearers.takesVoiceOf(leg, local))
      : call.legs.values();
    this.audiences = audiencesOf(outlet, unicast, call.facts, talker, talkers);
    // The talker's own relay sends on the bearers, so that no other relay's failure can interrupt it.
    const subchannels = multicast && local ? bearers.subchannels : [];
    this.listeners = [...this.audiences, ...subchannels, ...(bearers ? [bearers.trafficMeter] : [])];
  }

  to(whom: Whom, coding: Coding): Forward {
    return ((this.forwards[whom] ??= {})[coding] ??= forwardFor(
      coding,
      this.listeners.filter(({ observes }) => whom === 'everyone' || observes === (whom === 'observers')),
      isWideband(this.call.facts),
    ));
  }

  /** Adds to each listener's counts what it has been sent since the last time. */
  settle(): void {
    for (const audience of this.audiences) audience.settle();
  }
}
