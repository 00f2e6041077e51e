import { readRelaySettings, type RelaySettings } from '#settings';
import type { World } from './engine/world.js';
import type { LinkPaths } from './hosts/link-stream.js';
import { Relay } from './hosts/relay.js';
import { Worker } from './hosts/worker.js';
import { Ledger } from './ledger.js';
import { Path } from './models/network.js';
import type { RedisPaths } from './models/redis-connection.js';
import { Redis } from './models/redis.js';
import { UdpNetwork } from './models/udp.js';

/** A machine, which outlasts its processes. */
export interface WorkerHost {
  name: string;
  paths: RedisPaths;
  worker: Worker;
}

export interface RelayHost {
  name: string;
  settings: RelaySettings;
  /** The workers that it was told of. */
  links: Map<WorkerHost, LinkPaths>;
  relay: Relay;
}

const RELAYS = [0, 1, 2].map((index) => {
  const first = 10_000 * (index + 1);
  const environment = { FLOOR_RELAY_ID: `relay-${index}`, FLOOR_RELAY_PORTS: `${first}-${first + 999}` };
  return readRelaySettings({}, environment);
});

/**
 * Redis, two or three workers and up to three relays. One time in four, a relay is told of only some workers. One time in
 * three, the first relay has a standby: a further host with the same settings.
 */
export class Stage {
  readonly redis: Redis;
  readonly udp: UdpNetwork;
  readonly ledger: Ledger;
  readonly workers: WorkerHost[];
  readonly relays: RelayHost[];

  constructor(
    readonly world: World,
    readonly callIds: string[],
  ) {
    const { plot } = world;
    this.redis = new Redis(world);
    this.udp = new UdpNetwork(world);
    this.ledger = new Ledger(world, this.redis);
    this.workers = ['worker-0', 'worker-1', 'worker-2'].slice(0, 2 + plot.below(2)).map((name) => {
      const paths = { requests: new Path(), replies: new Path(), messages: new Path() };
      return { name, paths, worker: new Worker(this, name, paths) };
    });
    const ids = RELAYS.slice(0, plot.pick([1, 2, 2, 2, 2, 3]));
    this.relays = [...ids, ...ids.slice(0, Number(plot.oneIn(3)))].map((settings, index) => {
      const name = index < ids.length ? settings.relayId : `${settings.relayId}b`;
      const unknown = plot.oneIn(4) ? plot.pick(this.workers) : undefined;
      const known = this.workers.filter((host) => host !== unknown);
      const links = new Map(known.map((host) => [host, { toWorker: new Path(), toRelay: new Path() }]));
      world.outside.note(() => `${name} knows ${known.map(({ name }) => name).join(', ')}`);
      return { name, settings, links, relay: new Relay(this, name, settings, links) };
    });
  }

  /** The hosts of the relay that has a standby, if one has. */
  get pair(): RelayHost[] {
    return this.relays.filter((host) =>
      this.relays.some((other) => other !== host && other.settings === host.settings),
    );
  }

  restartWorker(host: WorkerHost): void {
    if (!host.worker.process.alive) host.worker = new Worker(this, host.name, host.paths);
  }

  restartRelay(host: RelayHost): void {
    if (!host.relay.process.alive) host.relay = new Relay(this, host.name, host.settings, host.links);
  }
}
