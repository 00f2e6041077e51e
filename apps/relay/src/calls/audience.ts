import { type CallFacts, type GateEntry, type Leg as LegSpec, Stream } from '#link';
import type { Route } from '#udp';
import { drop, forwarded } from '../foundation/relay-metrics.js';
import { codingOf, type Form, type Listeners } from '../legs/coding.js';
import type { Leg } from '../legs/leg.js';
import type { RelayContext } from './relay-context.js';

/** Listeners that are served in one go, which takes about a millisecond. */
const SLICE = 256;

export type Outlet = Pick<RelayContext, 'udp' | 'scheduler'>;

/** Listeners that are sent the same octets. It counts for all of them at once, so a packet costs one addition. */
export class Audience implements Listeners {
  readonly send: (packet: Buffer) => void;
  private sent = 0;
  private withheld?: { packets: number; at: number };

  constructor(
    { udp, scheduler }: Outlet,
    readonly form: Form | undefined,
    readonly observes: boolean,
    private readonly legs: Leg[],
    routes: Route[],
  ) {
    const size = routes.length;
    if (size > SLICE) {
      const slices = Array.from({ length: Math.ceil(size / SLICE) }, (_, index) =>
        udp.fanOut(routes.slice(index * SLICE, (index + 1) * SLICE)),
      );
      this.send = (packet) => {
        this.sent++;
        scheduler.addVoice(packet, slices);
      };
    } else {
      const fanOut = udp.fanOut(routes);
      this.send = (packet) => {
        this.sent++;
        forwarded.voice += size;
        fanOut.send(packet);
      };
    }
  }

  withhold(): void {
    drop('speech_mode');
    this.withheld = { packets: 1 + (this.withheld?.packets ?? 0), at: performance.now() };
  }

  settle(): void {
    const { sent, withheld } = this;
    if (sent === 0 && !withheld) return;
    for (const { traffic } of this.legs) {
      traffic.rtp.sent += sent;
      if (withheld) traffic.addDrops('speech_mode', withheld.packets, withheld.at);
    }
    this.sent = 0;
    this.withheld = undefined;
  }
}

function hears(spec: LegSpec, talker: GateEntry, talkers: GateEntry[]): boolean {
  // A non-controlling function plays to its clients only what comes from above (6.5.4.12).
  if (spec.participantId === talker.participantId) return spec.constituentGroup;
  if ((spec.listening & talker.stream) !== 0) return true;
  // The overridden talker always hears who overrides it (6.3.6.3.5).
  return (
    talker.stream === Stream.STREAM_OVERRIDING &&
    talkers.some(({ participantId }) => participantId === spec.participantId)
  );
}

function formOf({ remote, observer }: LegSpec, facts: CallFacts): Form | undefined {
  if (!remote) return undefined;
  if (!observer) return { coding: codingOf(remote), payloadType: remote.payloadType, modes: remote.modes };
  const listed = remote.observed.find(({ format }) => format === facts.format);
  return listed && { coding: codingOf({ ...remote, ...listed }), payloadType: listed.payloadType, modes: 0 };
}

export const audienceOfOne = (outlet: Outlet, leg: Leg, facts: CallFacts): Audience =>
  new Audience(outlet, formOf(leg.spec, facts), false, [leg], leg.voiceRoutes);

export function audiencesOf(
  outlet: Outlet,
  legs: Iterable<Leg>,
  facts: CallFacts,
  talker: GateEntry,
  talkers: GateEntry[],
): Audience[] {
  const groups = new Map<string, { form?: Form; observes: boolean; legs: Leg[]; routes: Route[] }>();
  for (const leg of legs) {
    const { spec, voiceRoutes } = leg;
    if (voiceRoutes.length === 0 || !hears(spec, talker, talkers)) continue;
    const form = formOf(spec, facts);
    const key = `${spec.observer} ${form?.coding} ${form?.payloadType} ${form?.modes}`;
    const group = groups.get(key) ?? { form, observes: spec.observer, legs: [], routes: [] };
    group.legs.push(leg);
    group.routes.push(...voiceRoutes);
    groups.set(key, group);
  }
  return [...groups.values()].map(
    ({ form, observes, legs, routes }) => new Audience(outlet, form, observes, legs, routes),
  );
}
