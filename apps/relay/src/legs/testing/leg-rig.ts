import { readRelaySettings } from '#settings';
import { log } from '#telemetry';
import type { Address } from '#udp';
import { StallWatch } from '../../foundation/stall-watch.js';
import { DestinationPolicy } from '../destination-policy.js';
import { Leg } from '../leg.js';
import { PortPool } from '../port-pool.js';
import { reserve } from '../reservations.js';

/** What signalling says of a participant. Its SDP names `declared` and the next two ports. */
export interface Signalled {
  declared?: Address;
  signallingSource?: string;
  mediaSources?: string[];
  asymmetric?: boolean;
  keys?: { masterKey: Buffer; masterSalt: Buffer; mki: Buffer };
  callId?: string;
}

log.level = 'error';

const OFFSETS = { rtp: 0, rtcp: 1, floor: 2 };
export const onChannel = ({ host, port }: Address, channel: string) => ({
  host,
  port: port + OFFSETS[channel],
});

/** The clock of every rig. */
export function useClock() {
  const clock = { now: 0 };
  beforeAll(() => void (performance.now = () => clock.now));
  afterAll(() => void delete performance.now);
  return clock;
}

function specOf(legId: string, ports, signalled: Signalled, generation: number) {
  const { declared, signallingSource = '', mediaSources = [], asymmetric = false, keys } = signalled;
  const remote = declared && {
    ...Object.fromEntries(Object.keys(OFFSETS).map((channel) => [channel, onChannel(declared, channel)])),
    ...{ payloadType: 96, localPayloadType: 96, encrypted: false, sendsVoice: true },
  };
  return { legId, ports, remote, generation, signallingSource, mediaSources, asymmetric, keys, ssrcs: [] };
}

/** A relay's real pool and legs, on sockets that exist only in memory. Nothing is sent. */
export class LegRig {
  readonly legs = new Map<string, Leg>();
  readonly sockets = new Map();
  /** False while it resumes its legs. */
  complete = true;
  context;
  private readonly calls = new Map();
  private readonly takers = new Set<string>();

  constructor(
    private readonly flags = {},
    private readonly openFiles = Infinity,
  ) {
    this.boot();
  }

  /** Returns the refusal, if there is one. */
  join(id: string, signalled: Signalled): string | undefined {
    const { callId = 'call' } = signalled;
    const { ports, detail } = this.ask(id, callId, signalled);
    if (ports) this.build(specOf(id, ports, signalled, 1), callId);
    return detail;
  }

  /** An answer or a re-INVITE. Returns the refusal, if there is one. */
  signal(id: string, signalled: Signalled): string | undefined {
    const { detail } = this.ask(id, '', signalled);
    const leg = this.legs.get(id);
    if (!detail)
      leg.update({ ...leg.spec, ...specOf(id, leg.spec.ports, signalled, leg.spec.generation + 1) });
    return detail;
  }

  leave(id: string): void {
    this.legs.get(id).close();
    this.legs.delete(id);
  }

  /** Returns the legs that took the packet as their participant's. */
  deliver(ports, channel: string, packet: Buffer, { host, port }: Address): string[] {
    this.takers.clear();
    const socket = this.sockets.get(channel === 'floor' ? ports.floor : ports.rtp + OFFSETS[channel]);
    if (!socket?.shortcut?.take(packet, host, port)) socket?.onPacket(packet, host, port);
    return [...this.takers];
  }

  portsOf(id: string) {
    return this.legs.get(id).spec.ports;
  }

  /** A new process, with no legs. Returns what resumes each from its stored form. */
  restart(): (() => void)[] {
    const resumes = [...this.legs].map(([id, leg]) => {
      const stored = { ...leg.spec, ...leg.addresses.unsaved(undefined) };
      const { id: callId } = this.calls.get(id);
      return () => this.build(stored, callId);
    });
    for (const map of [this.legs, this.sockets, this.calls]) map.clear();
    this.boot();
    return resumes;
  }

  private boot(): void {
    const settings = readRelaySettings(
      { relayBind: '0.0.0.0', relayAdvertise: '192.0.2.1', ...this.flags },
      {},
    );
    const udp = {
      name: 'in memory',
      fanOut: undefined,
      open: ({ port }, _, onPacket) => {
        if (this.sockets.has(port)) throw Object.assign(new Error('In use'), { code: 'EADDRINUSE' });
        const close = () => this.sockets.delete(port);
        const socket = { port, onPacket, close, send() {}, enlarge: () => (socket['large'] = true) };
        return this.sockets.set(port, socket).get(port);
      },
    };
    const pool = new PortPool(settings, udp, () => this.complete, this.openFiles);
    const policy = new DestinationPolicy(settings, (port) => pool.holds(port));
    const stalls = Object.assign(new StallWatch({ activeUntil: Infinity }), { isStale: () => false });
    this.context = { settings, udp, pool, policy, stalls, leases: { request: () => () => {} } };
  }

  private ask(legId: string, callId: string, signalled: Signalled) {
    const spec = specOf(legId, undefined, signalled, 0);
    const declared = spec.remote ? Object.keys(OFFSETS).map((channel) => spec.remote[channel]) : [];
    const request = { ...spec, callId, ipv6: false, destinations: [], mediaSources: [] };
    return reserve({ ...request, whereabouts: { ...spec, declared } }, this.context, false);
  }

  /** Each leg has a view of its call to itself, so that `heard` says which took a packet. Everyone may talk. */
  private build(spec, callId: string): void {
    const { takers } = this;
    const call = {
      id: callId,
      facts: { clockRate: 16_000, ssrc: 2 },
      set heard(_) {
        takers.add(spec.legId);
      },
      isGranted: () => false,
      onVoice: () => ({ until: Infinity, forward() {}, speech: { lastAt: 0 } }),
      onFloor() {},
      onLatch() {},
      onRerouted: (leg) => leg.closeShortcut(),
    };
    const seat = this.context.pool.claim(spec.legId, spec.ports, false);
    this.calls.set(spec.legId, call);
    this.legs.set(spec.legId, new Leg(spec, seat, call, this.context));
  }
}
