import { milliseconds } from '#api';
import { edgesOf, play, type Radio, type RadioBank, sentAt, Timings, VOICE_INTERVAL } from '#load';
import type { Child } from '#local';
import { waitFor } from '#runtime';
import { CpuMeter } from '../cpu-meter.js';

const WARM_UP = 2000;
const START_ROUNDS = 1000 / VOICE_INTERVAL;
const LAST_PACKET = 1000;

/**
 * T1 at its longest, so that talkers keep the floor while others are being granted it. Floor Idle is not repeated,
 * since that would go on into the baseline's turn.
 */
export const STEADY_TALK = { timers: { t1EndOfMedia: milliseconds(6000), c7FloorIdle: 1 } };

/** Each group's first radio talks without a break, and its last times what it hears. */
export async function streamVoice(
  bank: RadioBank,
  groups: { radios: Radio[] }[],
  processes: Child[],
  duration: number,
) {
  const meter = new CpuMeter(processes);
  const [delay, lag] = [new Timings(), new Timings()];
  const variation = { sum: 0, count: 0 };
  let counting = false;
  let heardInWindow = 0;

  for (const listener of groups.flatMap(({ radios }) => radios.slice(-1))) {
    let previous: number | undefined;
    listener.onVoice = (packet) => {
      if (!counting) return;
      const transit = performance.now() - sentAt(packet);
      delay.add(transit);
      if (previous !== undefined) {
        variation.sum += Math.abs(transit - previous);
        variation.count++;
      }
      previous = transit;
    };
  }

  const rounds = Math.ceil((WARM_UP + duration) / VOICE_INTERVAL);
  let expected = bank.voicePackets;
  await play([
    edgesOf({ warmUp: WARM_UP, duration }, (opening) => {
      meter.toggle();
      counting = opening;
      heardInWindow = bank.voicePackets - heardInWindow;
    }),
    {
      count: rounds * groups.length,
      timeOf: (index) => (index * VOICE_INTERVAL) / groups.length,
      act: (index, late) => {
        const group = index % groups.length;
        // Talkers start one after another, or all their voice reports would fall together.
        if (index / groups.length < group % START_ROUNDS) return;
        const radios = groups[group]?.radios ?? [];
        radios[0]?.speak();
        expected += radios.length - 1;
        if (counting) lag.add(late);
      },
    },
  ]);
  await waitFor(() => bank.voicePackets >= expected, LAST_PACKET);
  return {
    lost: expected - bank.voicePackets,
    delay: delay.summary(),
    lag: lag.summary(),
    /** The mean of what RFC 3550, section 6.4.1 smooths. */
    jitter: variation.sum / variation.count,
    cpuPerPacket: (of = processes) => meter.microseconds(of) / heardInWindow,
  };
}

export type Streams = Awaited<ReturnType<typeof streamVoice>>;

export function lossless(streams: Streams): Streams {
  if (streams.lost === 0) return streams;
  throw new Error(`${streams.lost} voice packets were lost: is the machine busy?`);
}
