import { amountOf } from './scenario-words.js';

export type Command = [pattern: RegExp, action: (...groups: string[]) => unknown];

/** Runs commands on simulated time, and keeps a transcript of each. */
export abstract class SimulatedMachine {
  protected now = 0;
  private lines: string[] = [];
  private waitingSince?: number;

  protected abstract readonly commands: Command[];

  /** The running timers, as when each is due and what it does. Of two that are due together, the first fires first. */
  protected timers(): [at: number | undefined, fire: () => void][] {
    return [];
  }

  run(text: string): string[] {
    const all: Command[] = [
      [/^wait (\S+)$/, (time) => this.wait(amountOf(time))],
      [/^stall (\S+)$/, (time) => (this.now += amountOf(time))],
      ...this.commands,
    ];
    const [pattern, action] = all.find(([known]) => known.test(text)) ?? [];
    if (!pattern) throw new Error(`unknown command "${text}"`);
    this.lines = [];
    action(...pattern.exec(text).slice(1));
    return this.lines;
  }

  protected say(line: string): void {
    const after = this.waitingSince === undefined ? '' : `after ${(this.now - this.waitingSince) / 1000}s: `;
    this.lines.push(after + line);
  }

  private wait(time: number): void {
    this.waitingSince = this.now;
    const end = this.now + time;
    for (let fired = 0; ; fired++) {
      const [next] = this.timers()
        .filter(([at]) => at <= end)
        .sort(([a], [b]) => a - b);
      if (!next) break;
      if (fired > 1000) throw new Error('a timer fires without end');
      this.now = Math.max(this.now, next[0]);
      next[1]();
    }
    this.now = end;
    this.waitingSince = undefined;
  }
}
