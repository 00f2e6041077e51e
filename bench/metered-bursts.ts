import { type BurstPattern, BurstRun, type Radio } from '#load';
import type { Child } from '#local';
import { CpuMeter } from './cpu-meter.js';
import type { Plan } from './plan.js';

type Groups = { radios: Radio[] }[];

/** Calls of ten whose voice reaches the relay but is not forwarded. */
export const TEN = { members: 10, direction: 'sendonly' } as const;

export const COMPILE_CALLS = 50;

/** Runs some thousands of bursts, so that V8 has optimised what a long-running process would have. */
export async function compile(
  groups: Groups,
  { compile: duration }: Pick<Plan, 'compile'>,
  voiceInterval?: number,
) {
  const run = new BurstRun(groups.slice(0, COMPILE_CALLS), { talk: 100, pause: 100, voiceInterval });
  await run.run({ warmUp: 0, duration });
}

/** Bursts with the CPU time that they took. The report adds up over several runs. */
export class MeteredBursts {
  readonly bursts: BurstRun;
  private readonly meter: CpuMeter;

  constructor(
    groups: Groups,
    processes: Child[],
    private readonly pattern: BurstPattern,
  ) {
    this.bursts = new BurstRun(groups, pattern);
    this.meter = new CpuMeter(processes);
  }

  get rate(): number {
    return this.bursts.rate;
  }

  get report() {
    const { report } = this.bursts;
    return { ...report, cpuPerBurst: (of?: Child[]) => this.meter.microseconds(of) / report.presses };
  }

  /** Warms up for one whole cycle, so that the window sees every part of a burst equally often. */
  async run(duration: number, warmUp = this.pattern.talk + this.pattern.pause, signal?: AbortSignal) {
    await this.bursts.run({ warmUp, duration, onEdge: this.meter.toggle }, signal);
    this.meter.stop();
    return this.report;
  }
}

export const meteredBursts = (
  groups: Groups,
  processes: Child[],
  pattern: BurstPattern,
  duration: number,
  warmUp?: number,
) => new MeteredBursts(groups, processes, pattern).run(duration, warmUp);

/** A run in which presses failed would look cheap. */
export function allGranted<Report extends { presses: number; pressToGrant: { count: number } }>(
  report: Report,
) {
  const { presses, pressToGrant } = report;
  if (pressToGrant.count === presses) return report;
  throw new Error(`Only ${pressToGrant.count} of ${presses} presses were granted: is the machine busy?`);
}
