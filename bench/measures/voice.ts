import { type LoadCall, RadioBank, VOICE_INTERVAL } from '#load';
import type { Child } from '#local';
import type { Plan } from '../plan.js';
import { figure, type Result } from '../result.js';
import { NINETY_SIX_PORTS, Rig, WITHOUT_IO_URING } from '../rig.js';
import { medianOf } from '../rounds.js';
import { cLoopCpu } from '../voice/c-loop.js';
import { Rtpengine } from '../voice/rtpengine.js';
import { lossless, STEADY_TALK, type Streams, streamVoice } from '../voice/streams.js';

const GRANTS_AT_ONCE = 100;
/** A step of streams counts only if its p99 delay is under this. */
const LONGEST_DELAY = 50;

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

/** The relay and its baseline take turns, so that a slow spell meets both. The round with the median ratio counts. */
async function medianRound(
  rig: Rig,
  calls: LoadCall[],
  plan: Plan,
  counted: Child[],
  baselineCpu: () => Promise<number>,
) {
  // A turn that does not count, in which V8 compiles the code for voice and for T1.
  await talk(rig, calls, plan);
  const rounds = [];
  for (let round = 0; round < plan.rounds; round++) {
    const streams = lossless(await talk(rig, calls, plan));
    const relayCpu = streams.cpuPerPacket(rig.deployment.relays);
    rounds.push({ ...streams, cpu: streams.cpuPerPacket(counted), relayCpu, baseline: await baselineCpu() });
  }
  return medianOf(rounds, ({ cpu, baseline }) => cpu / baseline);
}

async function besideRtpengine(rig: Rig, plan: Plan) {
  const { streams, window } = plan.voice;
  const [engine, bank] = [new Rtpengine(), new RadioBank()];
  try {
    const theirs = await engine.connect(bank, streams);
    const ours = await rig.calls.add(streams, { members: 2, policy: STEADY_TALK });
    return await medianRound(rig, ours, plan, rig.processes, async () =>
      lossless(await streamVoice(bank, theirs, [engine.child], window)).cpuPerPacket(),
    );
  } finally {
    bank.close();
    await engine.stop();
  }
}

/** The highest step at which nothing is lost, speech is on time, and the generator keeps its pace. */
async function mostStreams(rig: Rig, plan: Plan) {
  let most = { streams: 0, cores: NaN, p99: NaN };
  for (const streams of plan.voice.steps) {
    await rig.calls.add(streams - rig.calls.calls.length, { members: 2, policy: STEADY_TALK });
    const { lost, delay, lag, cpuPerPacket } = await talk(rig, rig.calls.calls, plan);
    if (lost > 0 || !(delay.p99 < LONGEST_DELAY) || lag.median > VOICE_INTERVAL) break;
    most = {
      streams,
      p99: delay.p99,
      cores: (cpuPerPacket(rig.deployment.relays) * streams) / VOICE_INTERVAL / 1000,
    };
  }
  return most;
}

export function measureGroups(plan: Plan): Promise<Result> {
  const { groups, members, window } = plan.voice;
  return Rig.with({ env: WITHOUT_IO_URING, ports: NINETY_SIX_PORTS }, async (rig) => {
    const { calls } = rig.calls;
    // One after another, so that no two members of a group have the same socket.
    while (calls.length < groups) await rig.calls.add(1, { members, policy: STEADY_TALK });
    const { cpu, baseline, range, delay, cpuPerPacket } = await medianRound(
      rig,
      calls,
      plan,
      rig.deployment.relays,
      () => cLoopCpu(rig.bank, calls, window),
    );
    const measure = `Relay CPU per packet sent, groups of ${members} on shared ports`;
    return {
      comparisons: [
        {
          measure,
          unit: 'µs',
          value: cpu,
          beside: 'C sendmmsg loop',
          baseline,
          range,
          target: { atMost: 1.2 },
        },
      ],
      figures: [
        figure(`CPU per packet with the worker and Redis, groups of ${members}`, cpuPerPacket(), 'µs'),
        figure(`Voice delay to the last of ${members}, median`, delay.median, 'ms'),
        figure(`Voice delay to the last of ${members}, p99`, delay.p99, 'ms'),
      ],
    };
  });
}

export function measureVoice(plan: Plan): Promise<Result> {
  return Rig.with({ env: WITHOUT_IO_URING }, async (rig) => {
    const { cpu, relayCpu, baseline, range, delay, jitter } = await besideRtpengine(rig, plan);
    const most = await mostStreams(rig, plan);
    const measure = 'CPU per packet, one to one, all processes';
    return {
      comparisons: [
        { measure, unit: 'µs', value: cpu, beside: 'rtpengine', baseline, range, target: { atMost: 0.9 } },
      ],
      figures: [
        figure('Relay CPU per packet, one to one', relayCpu, 'µs'),
        figure('Voice delay, one to one, median', delay.median, 'ms'),
        figure('Voice delay, one to one, p99', delay.p99, 'ms'),
        figure('Voice jitter, one to one', jitter, 'ms'),
        figure(
          `Highest step of streams with no loss and a p99 under ${LONGEST_DELAY} ms`,
          most.streams,
          'streams',
        ),
        figure('Relay CPU at that step', most.cores, 'cores'),
        figure('Voice delay at that step, p99', most.p99, 'ms'),
      ],
    };
  });
}
