import type { World } from './world.js';

const FRAME = 100;

/**
 * A participant machine and its user. The user waits for an answer however long it takes and lets go
 * only after speaking, so a machine that is stuck stays stuck for the test to find.
 */
export class SimulatedRadio {
  bursts = 0;
  heard: number[] = [];
  /** Milliseconds between getting the floor and the first word. */
  hesitation = () => 0;
  onStep?: (input, effects) => void;
  private speaking = false;
  private readonly setAlarm;

  constructor(
    private readonly world: World,
    private readonly rules,
    public machine,
    private readonly out: { floor(message): void; voice(ssrc: number): void },
    public burstLength = () => world.between(0, 4000),
  ) {
    this.setAlarm = world.alarm(() => this.feed({ kind: 'tick' }));
  }

  get id() {
    return this.machine.settings.mcpttId;
  }

  get state() {
    return this.machine.state.name;
  }

  get talkers() {
    return this.rules.talkers(this.machine);
  }

  feed(input) {
    const { machine, effects } = this.rules.step(this.machine, input, this.world.now);
    this.machine = machine;
    this.onStep?.(input, effects);
    for (const effect of effects) {
      if (effect.kind === 'send') this.out.floor(effect.message);
      if (effect.kind === 'transmit') this.out.voice(effect.ssrc);
      if (effect.kind === 'render') this.heard.push(input.ssrc);
    }
    this.setAlarm(this.rules.deadline(machine));
    if (this.state === 'has-permission' && !this.speaking) {
      this.speaking = true;
      this.bursts++;
      const pause = this.hesitation();
      const end = this.world.now + pause + this.burstLength();
      this.world.after(pause, () => this.speak(end));
    }
  }

  /** Presses, changes its mind and asks for its place at random, while `active` holds. */
  fidget(active: () => boolean, press: () => object) {
    const { world } = this;
    world.after(world.between(50, 6000), () => {
      if (!active()) return;
      const waiting = [{ kind: 'released' }, { kind: 'released', keepPlace: true }, { kind: 'ask-position' }];
      const pressed = { kind: 'pressed', ...press() };
      if (this.state === 'queued') this.feed(world.pick([...waiting, pressed]));
      else if (this.state !== 'has-permission') this.feed(pressed);
      if (world.chance(0.1)) world.after(world.between(0, 200), () => this.feed({ kind: 'released' }));
      this.fidget(active, press);
    });
  }

  private speak(end: number) {
    this.speaking = this.state === 'has-permission' && this.world.now < end;
    if (this.speaking) {
      this.feed({ kind: 'voice' });
      this.world.after(FRAME, () => this.speak(end));
    } else if (this.state === 'has-permission') {
      this.feed({ kind: 'released' });
    }
  }
}
