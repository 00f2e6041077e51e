import { setTimeout as sleep } from 'node:timers/promises';
import { BurstRun, type LoadCall, type RadioBank, sentAt, Timings, VOICE_INTERVAL } from '#load';
import { CpuMeter } from '../cpu-meter.js';
import { allGranted, compile, COMPILE_CALLS } from '../metered-bursts.js';
import type { Plan } from '../plan.js';
import { figure, type Result } from '../result.js';
import { NINETY_SIX_PORTS, Rig, WITHOUT_IO_URING } from '../rig.js';
import { medianOf } from '../rounds.js';

/** The next member presses just after a release, while the last speech and Floor Idle are still going out. */
const LARGE = { talk: 460, pause: 40, voiceInterval: VOICE_INTERVAL };
/** A little longer, so that its presses meet every part of the large call's bursts. */
const SMALL = { ...LARGE, pause: 50 };
const WARM_UP = 1000;

/** From the talker's Floor Granted to the last of the others' Floor Taken. */
function timeTaken(run: BurstRun, { radios }: LoadCall) {
  const timings = new Timings();
  let missed = 0;
  run.onAnswer = (waited) => {
    const grantedAt = performance.now();
    const check = () => {
      const times = radios.map(({ takenAt }) => takenAt).filter((at) => at > grantedAt - waited);
      if (times.length < radios.length - 1) missed++;
      else timings.add(Math.max(...times) - grantedAt);
    };
    // Just before the burst ends. Whoever has not been told by then counts as never told.
    setTimeout(check, Math.max(LARGE.talk - waited, 0));
  };
  return () => timings.summary(missed);
}

/** The generator may be behind with its reading. */
async function untilSilent(bank: RadioBank): Promise<void> {
  for (let heard = -1; heard < bank.voicePackets;) {
    heard = bank.voicePackets;
    await sleep(LARGE.talk);
  }
}

async function round(rig: Rig, large: LoadCall, small: LoadCall, duration: number) {
  const runs = [new BurstRun([large], LARGE), new BurstRun([small], SMALL)] as const;
  const taken = timeTaken(runs[0], large);
  const meter = new CpuMeter(rig.deployment.relays);
  const delay = new Timings();
  for (const listener of large.radios.slice(-1))
    listener.onVoice = (packet) => delay.add(performance.now() - sentAt(packet));
  const before = rig.bank.voicePackets;
  const [ours, beside] = await Promise.all([
    runs[0].run({ warmUp: WARM_UP, duration, onEdge: meter.toggle }).then(allGranted),
    runs[1].run({ warmUp: WARM_UP, duration }).then(allGranted),
  ]);
  await untilSilent(rig.bank);
  const due = ours.voiceSent * (large.radios.length - 1) + beside.voiceSent * (small.radios.length - 1);
  return {
    large: ours.pressToGrant,
    small: beside.pressToGrant,
    taken: taken(),
    delay: delay.summary(),
    heard: (100 * (rig.bank.voicePackets - before)) / due,
    cores: meter.microseconds() / duration / 1000,
  };
}

export function measureLargeCall(plan: Plan): Promise<Result> {
  const { members, relays, window } = plan.largeCall;
  return Rig.with({ relays, env: WITHOUT_IO_URING, ports: NINETY_SIX_PORTS }, async (rig) => {
    await compile(await rig.calls.add(COMPILE_CALLS, { members: 2 }), plan);
    await rig.calls.release();
    const [large, small] = await rig.calls.add(2, { members: 10 });
    if (!large || !small) throw new Error('The calls were not made');
    await rig.calls.grow(large, members);
    const rounds = [];
    while (rounds.length < plan.rounds) rounds.push(await round(rig, large, small, window));
    const median = medianOf(rounds, (each) => each.large.p99 / each.small.p99);
    const call = `a call of ${members}`;
    return {
      comparisons: [
        {
          measure: `Press to grant in ${call} with voice flowing, p99`,
          unit: 'ms',
          value: median.large.p99,
          beside: 'a call of 10 beside it',
          baseline: median.small.p99,
          range: median.range,
          target: { atMost: 3 },
        },
      ],
      figures: [
        figure(`Press to grant in ${call}, median`, median.large.median, 'ms'),
        figure('Press to grant in the call of 10 beside it, median', median.small.median, 'ms'),
        figure(`Grant to the last Floor Taken in ${call}, median`, median.taken.median, 'ms'),
        figure(`Grant to the last Floor Taken in ${call}, p99`, median.taken.p99, 'ms'),
        figure('Voice that reached the listeners of both calls', median.heard, '%'),
        figure(`Voice delay to the last member of ${call}, median`, median.delay.median, 'ms'),
        figure(`Voice delay to the last member of ${call}, p99`, median.delay.p99, 'ms'),
        figure(
          `Relays that ${call} is on`,
          new Set(large.radios.map(({ server }) => server?.rtp.host)).size,
          'relays',
        ),
        figure('CPU of those relays', median.cores, 'cores'),
      ],
    };
  });
}
