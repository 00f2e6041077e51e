import { setTimeout as sleep } from 'node:timers/promises';
import { ServiceChild } from '#local';
import { waitFor } from '#runtime';
import { NINETY_SIX_PORTS, privateHost, WITHOUT_IO_URING } from './rig.js';

const PATIENCE = 120_000;
/** Serving its metrics takes a relay some milliseconds. */
const POLL_PAUSE = 200;

/** A relay and its standby, each on a loopback address of its own. Both advertise the first one's. */
export class RelayPair {
  /** The holder's, and then the standby's. */
  readonly hosts: [string, string] = [privateHost(), privateHost()];
  private readonly advertised = this.hosts[0];
  private readonly processes: ServiceChild[] = [];

  constructor(private readonly workers: string) {}

  get holder(): ServiceChild {
    return this.processAt(0);
  }

  get standby(): ServiceChild {
    return this.processAt(1);
  }

  async start(): Promise<void> {
    await this.launch(0);
    await this.holder.ready();
    await this.startStandby();
  }

  async startStandby(): Promise<void> {
    await this.launch(1);
    await this.untilHolderHas('floorkeeper_relay_standbys', 1);
  }

  /** Returns the milliseconds until the standby had this many legs. */
  async replaceHolder(way: 'kill' | 'stop', legs: number): Promise<number> {
    const since = performance.now();
    const ended = this.holder[way]();
    this.processes.reverse();
    this.hosts.reverse();
    await this.untilHolderHas('floorkeeper_relay_legs', legs);
    const took = performance.now() - since;
    await ended;
    return took;
  }

  async stop(): Promise<void> {
    await Promise.all(this.processes.map((child) => child.kill()));
  }

  private processAt(place: 0 | 1): ServiceChild {
    const child = this.processes[place];
    if (!child) throw new Error('The relay has not been started');
    return child;
  }

  private async launch(place: 0 | 1): Promise<void> {
    const env = {
      ...WITHOUT_IO_URING,
      FLOOR_RELAY_ID: 'pair',
      FLOOR_RELAY_BIND: this.hosts[place],
      FLOOR_RELAY_TRUNK_ADVERTISE: this.hosts[place],
      FLOOR_RELAY_ADVERTISE: this.advertised,
      FLOOR_RELAY_PORTS: NINETY_SIX_PORTS,
      FLOOR_WORKERS: this.workers,
      FLOOR_HTTP_LISTEN: '127.0.0.1:0',
    };
    this.processes[place] = await ServiceChild.start('relay', { env });
  }

  private async untilHolderHas(metric: string, value: number): Promise<void> {
    const reached = async () => (await sleep(POLL_PAUSE).then(() => this.holder.metric(metric))) === value;
    if (!(await waitFor(reached, PATIENCE)))
      throw new Error(`${metric} did not reach ${value}\n${this.holder.output}`);
  }
}
