import { check, type Violation } from '../chaos/checker/check.js';
import { T1_END_OF_MEDIA } from '../chaos/checker/limits.js';
import { covers } from '../chaos/checker/spans.js';
import { divergences, leftovers, pendingWork } from './end-state.js';
import type { World } from './engine/world.js';
import { FaultPlan } from './faults/fault-plan.js';
import type { LedgerRule } from './ledger.js';
import { Stage } from './stage.js';
import { ApplicationServer } from './traffic/application-server.js';
import { Call } from './traffic/call.js';
import { SCENES } from './traffic/cast.js';

/** Traffic goes on for this long after the last fault. */
const AFTERMATH = 400;
/** Longer than a relay takes from one survey to the next. */
const SETTLING_TIME = 7000;
/** For the whole schedule. */
const TIME_LIMIT = 300_000;

/** One run, from the start of the processes to the release of the calls. */
export class Schedule {
  readonly stage: Stage;
  private readonly server: ApplicationServer;
  private readonly calls: Call[];
  private quietAt = Infinity;

  constructor(private readonly world: World) {
    const { plot } = world;
    const scenes = [...new Set(Array.from({ length: plot.pick([1, 1, 1, 2, 3]) }, () => plot.pick(SCENES)))];
    this.stage = new Stage(
      world,
      scenes.map(({ callId }) => callId),
    );
    this.server = new ApplicationServer(this.stage);
    this.calls = scenes.map(
      (scene) => new Call(this.stage, this.server, scene, () => world.now > this.quietAt),
    );
  }

  async run(): Promise<Violation[]> {
    const { world, stage } = this;
    world.outside.after(TIME_LIMIT, () => {
      throw new Error('The schedule did not end');
    });
    await world
      .run(() => this.play())
      .catch((error: unknown) => stage.ledger.fail('nothing throws', String(error)));
    return stage.ledger.violations;
  }

  private async play(): Promise<void> {
    const { world, stage, server } = this;
    await world.until(
      () =>
        stage.relays.every(({ relay }) => relay.end.resumed && relay.end.tenure.seat?.holder) &&
        stage.pair.every(({ relay }) => relay.end.tenure.paired),
      SETTLING_TIME,
    );
    await this.forEachCall((call) => call.open());

    const plan = new FaultPlan(stage, world.plot);
    this.quietAt = plan.endsAt + AFTERMATH;
    await this.forEachCall((call) => call.play());
    await world.sleep(plan.recoveredAt - world.now);
    await this.mendRollbacks(plan);

    const rollCallAt = world.now;
    world.outside.note(() => 'ROLL CALL');
    await this.forEachCall((call) => call.callRoll());
    await world.until(() => this.allIdle, 2 * T1_END_OF_MEDIA);
    await this.demand('relays agree with Redis', divergences);
    await this.demand('nothing stays pending', pendingWork);
    await world.sleep(10);
    stage.ledger.checkDebts();

    await this.forEachCall(({ scene }) => server.release(scene.callId));
    await world.until(() => leftovers(stage).length === 0, SETTLING_TIME);
    const calls = this.calls.flatMap(({ logs }) => logs);
    stage.ledger.violations.push(
      ...check({ calls, faults: plan.logs, rollCallAt, leftovers: leftovers(stage) }),
    );
  }

  private get allIdle(): boolean {
    const states = ['idle', 'taken', 'granted'];
    return this.calls.every(({ members }) =>
      members.every(({ log }) => log.floor.findLast(({ type }) => states.includes(type))?.type === 'idle'),
    );
  }

  /** What a rollback took is missing until signalling has repeated it. */
  private async mendRollbacks({ rollbacks }: FaultPlan): Promise<void> {
    if (rollbacks.length === 0) return;
    // A relay passes over what is committed on top of a version that it has left behind.
    this.stage.ledger.forgive(({ at }) => rollbacks.some((waiver) => covers(waiver, at)));
    await this.forEachCall((call) => call.replaceIfLost());
    await this.forEachCall((call) => call.repeatSignalling());
    for (const waiver of rollbacks) waiver.to = this.world.now;
  }

  private async demand(rule: LedgerRule, faultsOf: (stage: Stage) => string[]): Promise<void> {
    const { world, stage } = this;
    await world.until(() => faultsOf(stage).length === 0, SETTLING_TIME);
    for (const what of faultsOf(stage)) stage.ledger.fail(rule, what);
  }

  private async forEachCall(task: (call: Call) => Promise<void>): Promise<void> {
    await Promise.all(this.calls.map(task));
  }
}
