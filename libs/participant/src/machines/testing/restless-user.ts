import type { SimulatedRadio } from './simulated-radio.js';
import type { World } from './world.js';

export const URGENCIES = ['normal', 'imminent-peril', 'emergency'];

/** Delays that meet the machine's timers: at once, within a round trip, around C201, C205 and T233, or later. */
const PAUSES = [
  [0, 5],
  [0, 80],
  [80, 450],
  [2900, 3400],
  [0, 6000],
];

/** Works the button in any state, and knows what it wants only from its own presses and the radio's notices. */
export class RestlessUser {
  /** The index in URGENCIES of what the user is asking or talking for, or -1. */
  wish = -1;
  /** The radio has said that the floor is this user's. */
  granted = false;
  /** When each level was last wished for. */
  private readonly wishedAt = URGENCIES.map(() => -Infinity);

  constructor(
    private readonly world: World,
    readonly radio: SimulatedRadio,
    private readonly urgencies: string[],
    private readonly onDenied: (user: RestlessUser, cause: number) => void,
  ) {
    radio.hesitation = () => world.pick([0, 0, 0, this.pause()]);
    radio.burstLength = () => world.pick([0, this.pause(), 8000]);
  }

  wishedSince(level: number, time: number) {
    return this.wish >= level || this.wishedAt.slice(level).some((at) => at >= time);
  }

  /** Follows one step of the radio. */
  follow(input, effects) {
    if (input.kind === 'pressed') this.wish = Math.max(this.wish, URGENCIES.indexOf(input.urgency));
    if (input.kind === 'released' && !(input.keepPlace && this.radio.state === 'queued')) this.giveUp();
    for (const { name, detail } of effects) {
      if (name === 'granted') this.granted = true;
      if (name === 'denied') this.onDenied(this, detail.cause);
      if (['denied', 'revoked', 'dequeued', 'timeout'].includes(name)) this.giveUp();
    }
    if (this.radio.state === 'pending-request') this.granted = false;
  }

  act() {
    const { world, radio } = this;
    const press = {
      kind: 'pressed',
      urgency: world.pick(this.urgencies),
      priority: world.pick([0, 0, 0, 1, 2]),
    };
    const keepPlace = { kind: 'released', keepPlace: true };
    const others = [keepPlace, { kind: 'released' }, { kind: 'ask-position' }];
    radio.feed(world.pick([press, press, radio.state === 'queued' ? keepPlace : press, ...others]));
  }

  pause() {
    const [low, high] = this.world.pick(PAUSES);
    return this.world.between(low, high);
  }

  private giveUp() {
    if (this.wish >= 0) this.wishedAt[this.wish] = this.world.now;
    this.wish = -1;
    this.granted = false;
  }
}
