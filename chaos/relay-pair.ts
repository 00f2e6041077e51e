import { ServiceChild } from '#local';
import type { Cable } from './network/cable.js';
import type { CabledDeployment } from './network/cabled-deployment.js';
import { BINDS } from './network/shared-address.js';
import { until } from './until.js';

interface Place {
  bind: string;
  cables: Cable[];
}

/** A relay and its standby. The deployment lists whichever of the two serves. */
export class RelayPair {
  private standby?: ServiceChild;

  private constructor(
    private readonly cabled: CabledDeployment,
    readonly index: number,
    /** The holder's, and then the standby's. */
    private places: [Place, Place],
  ) {}

  static async of(cabled: CabledDeployment, index: number): Promise<RelayPair> {
    const pair = new RelayPair(cabled, index, [
      { bind: BINDS[0], cables: cabled.ofRelay(index) },
      { bind: BINDS[1], cables: await cabled.addCablesToWorkers() },
    ]);
    await pair.restore();
    return pair;
  }

  get cablesOfHolder(): Cable[] {
    return this.places[0].cables;
  }

  /** The process that was struck counts as the standby from then on. */
  async untilTakenOver(): Promise<void> {
    const { standby, index } = this;
    const { relays } = this.cabled.deployment;
    if (!standby) throw new Error('There is no standby');
    await until('the standby has taken over', async () => (await standby.get('/activez')).ok);
    [this.standby, relays[index]] = [relays[index], standby];
    this.places.reverse();
  }

  /** Starts the standby again if it has ended, and waits until it could take over. */
  async restore(): Promise<void> {
    if (!this.standby?.alive) this.standby = await ServiceChild.start('relay', { env: this.envOfStandby });
    const { standby } = this;
    const holder = this.cabled.deployment.relays[this.index];
    await until(
      'the relay has a standby',
      async () =>
        (await (await standby.get('/readyz')).text()).trim() === 'standing by' &&
        (await holder?.metric('floorkeeper_relay_standbys')) === 1,
    );
  }

  async stop(): Promise<void> {
    await this.standby?.kill();
  }

  private get envOfStandby(): NodeJS.ProcessEnv {
    const { bind, cables } = this.places[1];
    return {
      ...this.cabled.envOfRelay(this.index),
      FLOOR_RELAY_UDP: process.env.FLOOR_RELAY_UDP,
      FLOOR_HTTP_LISTEN: '127.0.0.1:0',
      FLOOR_WORKERS: cables.map(({ address }) => address).join(),
      FLOOR_RELAY_BIND: bind,
      FLOOR_RELAY_ADVERTISE: BINDS[0],
      FLOOR_RELAY_TRUNK_ADVERTISE: bind,
    };
  }
}
