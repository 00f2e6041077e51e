import { milliseconds } from '#api';
import { type LoadCall, RadioBank, VOICE_INTERVAL } from '#load';
import type { Plan } from '../plan.js';
import { figure, type Result } from '../result.js';
import { Rig } from '../rig.js';
import { cLoopCpu } from '../voice/c-loop.js';
import { Rtpengine } from '../voice/rtpengine.js';
import { streamVoice } from '../voice/streams.js';

/** T1 at its longest, so that talkers keep the floor while others are being granted it. */
const policy = { timers: { t1EndOfMedia: milliseconds(6000) } };
const GRANTS_AT_ONCE = 100;

type Streams = Awaited<ReturnType<typeof streamVoice>>;

function lossless(streams: Streams): Streams {
  if (streams.lost === 0) return streams;
  throw new Error(`${streams.lost} voice packets were lost: is the machine busy?`);
}

async function talk(rig: Rig, calls: LoadCall[], { voice }: Plan): Promise<Streams> {
  const api = rig.deployment.client();
  const forTalkers = async (method: 'requestFloor' | 'releaseFloor') => {
    for (let first = 0; first < calls.length; first += GRANTS_AT_ONCE) {
      const some = calls.slice(first, first + GRANTS_AT_ONCE);
      await Promise.all(some.map(({ callId }) => api[method]({ callId, participantId: 'radio-0' })));
    }
  };
  await forTalkers('requestFloor');
  const streams = await streamVoice(rig.bank, calls, rig.processes, voice.window);
  await forTalkers('releaseFloor');
  return streams;
}

async function rtpengineStreams({ voice }: Plan): Promise<Streams> {
  const [engine, bank] = [new Rtpengine(), new RadioBank()];
  try {
    const calls = await engine.connect(bank, voice.streams);
    return lossless(await streamVoice(bank, calls, [engine.child], voice.window));
  } finally {
    bank.close();
    await engine.stop();
  }
}

/** The highest step at which nothing is lost, and neither the relay nor the generator stays a packet behind. */
async function mostStreams(rig: Rig, plan: Plan) {
  let most = { streams: 0, cores: NaN, p99: NaN };
  for (const streams of plan.voice.steps) {
    await rig.calls.add(streams - rig.calls.calls.length, { members: 2, policy });
    const { lost, delay, lag, cpuPerPacket } = await talk(rig, rig.calls.calls, plan);
    if (lost > 0 || Math.max(delay.median, lag.median) > VOICE_INTERVAL) break;
    most = {
      streams,
      p99: delay.p99,
      cores: (cpuPerPacket(rig.deployment.relays) * streams) / VOICE_INTERVAL / 1000,
    };
  }
  return most;
}

export async function measureVoice(plan: Plan): Promise<Result> {
  const { streams, groups, members, window } = plan.voice;
  const rtpengine = await rtpengineStreams(plan);
  return Rig.with({}, async (rig) => {
    const { relays } = rig.deployment;
    const largeCalls = await rig.calls.add(groups, { members, policy });
    const fanOut = lossless(await talk(rig, largeCalls, plan));
    await rig.calls.release();
    const cLoop = await cLoopCpu(rig.bank, largeCalls, window);
    const pairs = lossless(await talk(rig, await rig.calls.add(streams, { members: 2, policy }), plan));
    const most = await mostStreams(rig, plan);
    return {
      comparisons: [
        {
          measure: 'Relay CPU per packet, one to one',
          unit: 'µs',
          value: pairs.cpuPerPacket(relays),
          beside: 'rtpengine',
          baseline: rtpengine.cpuPerPacket(),
          target: 1,
        },
        {
          measure: `Relay CPU per packet sent, groups of ${members}`,
          unit: 'µs',
          value: fanOut.cpuPerPacket(relays),
          beside: 'C sendmmsg loop',
          baseline: cLoop,
          target: 1.3,
        },
      ],
      figures: [
        figure('CPU per packet with the worker and Redis, one to one', pairs.cpuPerPacket(), 'µs'),
        figure(`CPU per packet with the worker and Redis, groups of ${members}`, fanOut.cpuPerPacket(), 'µs'),
        figure('Voice delay, one to one, median', pairs.delay.median, 'ms'),
        figure('Voice delay, one to one, p99', pairs.delay.p99, 'ms'),
        figure('Voice jitter, one to one', pairs.jitter, 'ms'),
        figure(`Voice delay to the last of ${members}, median`, fanOut.delay.median, 'ms'),
        figure(`Voice delay to the last of ${members}, p99`, fanOut.delay.p99, 'ms'),
        figure('Highest step of streams through one relay with no loss', most.streams, 'streams'),
        figure('Relay CPU at that step', most.cores, 'cores'),
        figure('Voice delay at that step, p99', most.p99, 'ms'),
      ],
    };
  });
}
