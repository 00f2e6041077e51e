import type { World } from '../engine/world.js';
import type { Radio } from './radio.js';

/** Far sparser than real voice, but close enough for the checker to see unbroken speech. */
const FRAME = 180;
/** Past T1, so that the burst goes on only by the relay's word. */
const LECTURE = 5000;
const LONGEST_WAIT = 40_000;

const talks = (radio: Radio) => radio.state === 'has-permission' && !radio.leaving;

async function ask(radio: Radio, patience: number, priority?: number): Promise<boolean> {
  radio.feed({ kind: 'pressed', priority });
  await radio.until(() => radio.state.startsWith('has-') || radio.leaving, patience);
  return talks(radio);
}

async function talk(radio: Radio, world: World, duration: number): Promise<void> {
  for (const end = world.now + duration; world.now < end && talks(radio);) {
    radio.feed({ kind: 'voice' });
    await radio.until(() => !talks(radio), FRAME);
  }
}

async function release(radio: Radio): Promise<void> {
  radio.feed({ kind: 'released' });
  await radio.until(() => radio.state !== 'pending-release' || radio.leaving, LONGEST_WAIT);
}

async function takeTurn(radio: Radio, world: World): Promise<void> {
  const { random } = radio;
  const priority = radio.role.preempts ? 220 : random.below(4);
  if (await ask(radio, random.oneIn(8) ? random.between(0, 300) : random.between(1600, 4000), priority)) {
    await talk(radio, world, random.oneIn(radio.longWinded ? 3 : 40) ? LECTURE : random.between(0, 900));
    // Falls silent with the button held.
    if (random.oneIn(30)) await radio.until(() => !talks(radio), 2 * LECTURE);
  }
  await release(radio);
}

/** What a radio's user does until `over` says so. */
export async function behave(radio: Radio, world: World, over: () => boolean): Promise<void> {
  const { random } = radio;
  if (radio.role.listener) return;
  // In an outage, its relay may not know of it yet.
  await radio.until(() => radio.log.floor.length > 0 || radio.leaving, LONGEST_WAIT);
  for (;;) {
    await radio.until(() => radio.leaving, random.between(20, radio.role.preempts ? 2500 : 1800));
    if (over() || radio.leaving) return;
    if (radio.role.heckler) radio.sendVoice();
    else await takeTurn(radio, world);
  }
}

/** A floor that a fault left taken comes free when T1 ends, so a denial is tried again. */
export async function answerRollCall(radio: Radio, world: World): Promise<void> {
  for (const end = world.now + LONGEST_WAIT; world.now < end;) {
    const granted = await ask(radio, LONGEST_WAIT);
    if (granted) radio.feed({ kind: 'voice' });
    await world.sleep(20);
    await release(radio);
    if (granted) return;
    await world.sleep(1000);
  }
}
