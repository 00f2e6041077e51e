import { SingleBar } from 'cli-progress';
import { type BurstReport, BurstRun, LoadCalls, RadioBank, type Summary, VOICE_INTERVAL } from '#load';
import type { Flags } from '#settings';
import { connect } from '../shell/client-options.js';
import type { LoadOptions } from '../shell/load-options.js';

/** Enough to keep T1 running. */
const SPARSE_VOICE = 500;

const times = ({ count, median, p99 }: Summary) =>
  count === 0 ? 'no samples' : `median ${median.toFixed(2)} ms, p99 ${p99.toFixed(2)} ms`;

async function withBar<T>(label: string, total: number, task: (bar: SingleBar) => Promise<T>): Promise<T> {
  const bar = new SingleBar({
    format: `${label} [{bar}] {value}/{total} {note}`,
    noTTYOutput: true,
    barsize: 20,
  });
  bar.start(total, 0, { note: '' });
  return task(bar).finally(() => bar.stop());
}

function talk(run: BurstRun, { duration }: LoadOptions, signal: AbortSignal): Promise<BurstReport> {
  return withBar('Bursts', Math.ceil((run.rate * duration) / 1000), (bar) => {
    const show = ({ presses, pressToGrant }: BurstReport) =>
      bar.update(presses, { note: times(pressToGrant) });
    const timer = setInterval(() => show(run.report), 250);
    return run.run({ warmUp: 0, duration }, signal).finally(() => {
      clearInterval(timer);
      show(run.report);
    });
  });
}

function describe(report: BurstReport & { rate: number; voiceExpected: number; voiceHeard: number }): string {
  return [
    `Presses         ${report.presses} at ${report.rate.toFixed(1)}/s; ${report.denied} denied, ${report.unanswered} unanswered`,
    `Press to grant  ${times(report.pressToGrant)}`,
    `Timer lateness  ${times(report.timerLateness)}`,
    `Voice packets   ${report.voiceHeard} heard of ${report.voiceExpected}`,
    `Generator lag   ${times(report.generatorLag)}`,
  ].join('\n');
}

export async function runLoad(options: LoadOptions, flags: Flags): Promise<void> {
  const { members, voice } = options;
  const api = await connect(flags);
  const bank = new RadioBank(options.address);
  const calls = new LoadCalls(api, bank);
  const stop = new AbortController();
  const { signal } = stop;
  for (const name of ['SIGINT', 'SIGTERM']) process.once(name, () => stop.abort());
  const release = () =>
    withBar('Release', calls.calls.length, (bar) => calls.release({ onStep: () => bar.increment() }));

  try {
    // A worker that cannot be used is reported before any bar is drawn.
    await api.listRelays({});
    const shape = { members, direction: voice ? 'sendrecv' : 'sendonly' } as const;
    await withBar('Calls', options.calls, (bar) =>
      calls.add(options.calls, shape, { signal, onStep: () => bar.increment() }),
    ).catch(async (error: unknown) => {
      // What stopped the set-up is the news, and may well stop the release too.
      await release().catch(() => undefined);
      throw error;
    });
    const run = new BurstRun(calls.calls, {
      ...options,
      voiceInterval: voice ? VOICE_INTERVAL : SPARSE_VOICE,
    });
    const { rate } = run;
    const bursts = await talk(run, options, signal);
    try {
      await release();
    } finally {
      const voiceExpected = voice ? bursts.voiceSent * (members - 1) : 0;
      const report = { rate, ...bursts, voiceExpected, voiceHeard: bank.voicePackets };
      console.log(flags.json ? JSON.stringify(report, null, 2) : describe(report));
    }
    const missed = bursts.denied + bursts.unanswered;
    if (missed > 0) throw new Error(`${missed} of ${bursts.presses} presses were not granted`);
  } finally {
    bank.close();
    api.close();
  }
}
