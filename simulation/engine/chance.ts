import { Random } from '../../fuzz/random.js';

export class Chance extends Random {
  between(least: number, most: number): number {
    return least + ((most - least) * this.below(2 ** 30)) / 2 ** 30;
  }

  /** A stream of its own, which does not depend on how much this one is used later. */
  fork(): Chance {
    return new Chance(this.below(2 ** 31));
  }
}
