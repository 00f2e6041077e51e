/** Simulated time, seeded chance, and a network that can be made as bad as wanted. */
export class World {
  now = 0;
  /** Floor messages on their way. */
  inFlight = 0;
  conditions = { loss: 0, duplication: 0, delay: 5, jitter: 0 };
  /** Latest first. */
  private readonly agenda: { at: number; action: () => void }[] = [];

  constructor(private seed: number) {}

  /** A linear congruential generator, of which only the high bits matter here. */
  random = () => {
    this.seed = (Math.imul(this.seed, 1664525) + 1013904223) >>> 0;
    return this.seed / 2 ** 32;
  };

  between(low: number, high: number) {
    return low + Math.floor(this.random() * (high - low + 1));
  }

  chance(probability: number) {
    return this.random() < probability;
  }

  pick<T>(choices: T[]) {
    return choices[this.between(0, choices.length - 1)];
  }

  after(delay: number, action: () => void) {
    const at = this.now + Math.max(0, delay);
    this.agenda.splice(this.agenda.findLastIndex((entry) => entry.at > at) + 1, 0, { at, action });
  }

  run(milliseconds: number) {
    const end = this.now + milliseconds;
    while (this.agenda.at(-1)?.at <= end) {
      const { at, action } = this.agenda.pop();
      this.now = at;
      action();
    }
    this.now = end;
  }

  /** Carries one packet. Jitter reorders packets, since each is delayed on its own. */
  carry(traffic: 'floor' | 'voice', deliver: () => void) {
    const { loss, duplication, delay, jitter } = this.conditions;
    const weight = traffic === 'floor' ? 1 : 0;
    for (let copies = this.chance(duplication) ? 2 : 1; copies > 0; copies--) {
      if (this.chance(loss)) continue;
      this.inFlight += weight;
      this.after(delay + this.between(0, jitter), () => {
        this.inFlight -= weight;
        deliver();
      });
    }
  }

  heal() {
    this.conditions = { loss: 0, duplication: 0, delay: 5, jitter: 0 };
  }

  /** Returns a function that has `ring` called at a deadline, unless a call is due sooner anyway. */
  alarm(ring: () => void) {
    let setFor = Infinity;
    return (at = Infinity) => {
      if (at >= setFor) return;
      setFor = at;
      this.after(at - this.now, () => {
        if (setFor !== at) return;
        setFor = Infinity;
        ring();
      });
    };
  }
}

/** The same seeds in every run. FLOOR_SIMULATIONS=5000 runs more of them. */
export function seeds(count: number) {
  const length = Number(process.env.FLOOR_SIMULATIONS ?? count);
  return Array.from({ length }, (_, index) => Math.imul(index + 1, 0x9e3779b1) >>> 0);
}
