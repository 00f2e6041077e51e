import type { EventBatch } from '#store';
import { LOSS_TIME } from '../../chaos/checker/limits.js';
import type { CallLog } from '../../chaos/history.js';
import type { Chance } from '../engine/chance.js';
import type { Stage } from '../stage.js';
import type { ApplicationServer } from './application-server.js';
import { GUEST, type Role, type Scene } from './cast.js';
import { answerRollCall, behave } from './habits.js';
import { Radio } from './radio.js';

/** One call ID through a schedule: its users, and what signalling does to it. */
export class Call {
  /** One for each call that has had the ID. */
  readonly logs: CallLog[] = [];
  private readonly random: Chance;
  private readonly radios: Radio[] = [];
  private readonly habits: Promise<void>[] = [];

  constructor(
    private readonly stage: Stage,
    private readonly server: ApplicationServer,
    readonly scene: Scene,
    private readonly over: () => boolean,
  ) {
    this.random = stage.world.plot.fork();
    stage.redis.on('emptied', () => this.setLostAt(stage.world.now));
    stage.redis.on('events', (callId, batch) => callId === scene.callId && this.onEvents(batch));
  }

  get members(): Radio[] {
    return this.radios.filter(({ leaving }) => !leaving);
  }

  async open(): Promise<void> {
    const { callId: id, mode, roles } = this.scene;
    const maxTalkers = mode === 'multi-talker' ? 2 : 1;
    this.logs.push({ id, maxTalkers, cutIn: mode === 'audio-cut-in', radios: [], events: [] });
    await this.server.create(this.scene);
    // The listener is there before anybody talks.
    for (const role of roles) await this.join(role);
  }

  /** Resolves when its users and its signalling have stopped. */
  async play(): Promise<void> {
    const { world } = this.stage;
    for (;;) {
      await world.sleep(this.random.between(100, 2500));
      if (this.over()) break;
      const guest = this.members.find(({ role }) => role === GUEST);
      if (this.random.oneIn(6)) await this.reopen();
      else if (guest) await this.dismiss([guest], () => this.server.remove(this.scene.callId, guest));
      else await this.join(GUEST);
    }
    await Promise.all(this.habits);
  }

  /** If Redis has lost the call: its radios try it once the relays have had time to know, and then it is made anew. */
  async replaceIfLost(): Promise<void> {
    const { world } = this.stage;
    if (this.logs.at(-1)?.lostAt === undefined) return;
    // Until now, a relay may have had nobody to ask.
    this.setLostAt(world.now);
    await world.sleep(LOSS_TIME);
    for (const radio of this.members) radio.sendVoice();
    await world.sleep(50);
    await this.reopen();
  }

  /** A rollback may have undone any request, so all are repeated. */
  async repeatSignalling(): Promise<void> {
    const { server, scene } = this;
    await server.create(scene);
    for (const radio of this.radios)
      await (radio.leaving ? server.remove(scene.callId, radio) : server.add(scene.callId, radio));
  }

  async callRoll(): Promise<void> {
    for (const radio of this.members)
      if (!radio.role.listener && !radio.role.heckler) await answerRollCall(radio, this.stage.world);
  }

  private async join(role: Role): Promise<void> {
    const { stage, server, scene, random } = this;
    const radio = new Radio(
      stage,
      scene,
      role,
      random.pick(stage.relays),
      server.nextSerial(),
      random.fork(),
    );
    this.radios.push(radio);
    this.logs.at(-1)?.radios.push(radio.log);
    await server.add(scene.callId, radio);
    this.habits.push(behave(radio, stage.world, this.over));
  }

  private async reopen(): Promise<void> {
    await this.dismiss(this.members, () => this.server.release(this.scene.callId));
    await this.open();
  }

  /** Their users let go as they hang up. */
  private async dismiss(radios: Radio[], request: () => Promise<void>): Promise<void> {
    const { world, ledger } = this.stage;
    for (const radio of radios) {
      radio.log.leftAt = world.now;
      radio.feed({ kind: 'released' });
      ledger.relayOf.delete(radio.log.id);
      ledger.forgive(({ participantId }) => participantId === radio.log.id);
    }
    await request();
    for (const { log } of radios) log.removedAt = world.now;
  }

  private setLostAt(at: number | undefined): void {
    const log = this.logs.at(-1);
    if (log) log.lostAt = at;
  }

  private onEvents({ firstSequence, events }: EventBatch): void {
    const at = this.stage.world.now;
    for (const [index, event] of events.entries()) {
      // CreateCall was still being repeated.
      if (event.type === 'call-created') this.setLostAt(undefined);
      const participantId = 'participantId' in event ? event.participantId : '';
      const type = 'reason' in event && event.reason === 'lost' ? 'lost' : event.type;
      this.logs.at(-1)?.events.push({ at, sequence: firstSequence + index, type, participantId });
    }
  }
}
