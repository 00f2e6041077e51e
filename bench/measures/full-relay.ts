import { setTimeout as sleep } from 'node:timers/promises';
import { milliseconds } from '#api';
import { BurstRun, type LoadCall, LoadCalls, play, RadioBank, VOICE_INTERVAL } from '#load';
import { waitFor } from '#runtime';
import { CpuMeter } from '../cpu-meter.js';
import { allGranted } from '../metered-bursts.js';
import type { Plan } from '../plan.js';
import { RelayPair } from '../relay-pair.js';
import { figure, type Figure, type Result } from '../result.js';
import { privateHost, Rig } from '../rig.js';
import { medianOf } from '../rounds.js';

const MEMBERS = 10;
/** A host's 128 sockets can each have a leg on each of the relay's 30 sets of ports. */
const CALLS_PER_HOST = 250;
const SPEECH_BEFORE = 2000;
const policy = { timers: { t2StopTalking: milliseconds(600_000), c7FloorIdle: 1 } };

/** Returns the longest that any of the calls' last listeners went without speech, less the wait for a packet. */
async function speechLostIn(calls: LoadCall[], pair: RelayPair, takeover: () => Promise<void>) {
  let longest = 0;
  const heardAt = calls.map(() => Infinity);
  calls.forEach(({ radios }, index) => {
    for (const listener of radios.slice(-1))
      listener.onVoice = () => {
        const now = performance.now();
        longest = Math.max(longest, now - (heardAt[index] ?? now));
        heardAt[index] = now;
      };
  });
  const over = new AbortController();
  const speech = play(
    [
      {
        count: Infinity,
        timeOf: (index) => (index * VOICE_INTERVAL) / calls.length,
        act(index) {
          // To both processes, so that no time goes on moving an address.
          for (const talker of calls[index % calls.length]?.radios.slice(0, 1) ?? [])
            for (const host of pair.hosts) talker.speak(host);
        },
      },
    ],
    over.signal,
  );
  try {
    await sleep(SPEECH_BEFORE);
    await takeover();
    const doneAt = performance.now();
    if (!(await waitFor(() => heardAt.every((at) => at > doneAt && at < Infinity), SPEECH_BEFORE)))
      throw new Error('Some speech did not come back');
  } finally {
    over.abort();
    await speech;
  }
  return longest - VOICE_INTERVAL;
}

async function takeovers(rig: Rig, pair: RelayPair, calls: LoadCall[], plan: Plan): Promise<Figure[]> {
  const api = rig.deployment.client();
  const busy = calls.slice(0, plan.fullRelay.talkers);
  const forTalkers = (method: 'requestFloor' | 'releaseFloor') =>
    Promise.all(busy.map(({ callId }) => api[method]({ callId, participantId: 'radio-0' })));
  const figures = [];
  for (const [name, way, atMost] of [
    ['killed', 'kill', 1000],
    ['handing over', 'stop', 100],
  ] as const) {
    const rounds = [];
    while (rounds.length < plan.rounds) {
      await forTalkers('requestFloor');
      let whole = NaN;
      const lost = await speechLostIn(busy, pair, async () => {
        whole = await pair.replaceHolder(way, calls.length * MEMBERS);
      });
      rounds.push({ lost, whole });
      await forTalkers('releaseFloor');
      await pair.startStandby();
    }
    const [{ lost, range }, built] = [
      medianOf(rounds, (one) => one.lost),
      medianOf(rounds, (one) => one.whole),
    ];
    figures.push(
      { ...figure(`Speech lost with the holder ${name}`, lost, 'ms'), range, target: { atMost } },
      {
        ...figure(`Until every leg is served, with the holder ${name}`, built.whole, 'ms'),
        range: built.range,
      },
    );
  }
  return figures;
}

/** One burst in each call. Returns how many radios had Floor Granted or Floor Taken. */
async function legsServed(calls: LoadCall[], pair: RelayPair, plan: Plan): Promise<number> {
  const radios = calls.flatMap((call) => call.radios);
  for (const { server } of radios)
    for (const address of [server?.rtp, server?.floor]) if (address) address.host = pair.hosts[0];
  const since = performance.now();
  const duration = plan.fullRelay.window;
  const run = new BurstRun(calls, {
    talk: plan.burst.talk,
    pause: duration - plan.burst.talk,
    voiceInterval: 1000,
  });
  const { presses } = allGranted(await run.run({ warmUp: 0, duration }));
  return presses + radios.filter(({ takenAt }) => takenAt > since).length;
}

async function measure(rig: Rig, pair: RelayPair, banks: RadioBank[], plan: Plan): Promise<Result> {
  const { legs, window } = plan.fullRelay;
  const resident = () => pair.holder.metric('process_resident_memory_bytes');
  const [empty, emptyRedis] = [await resident(), await rig.redisMemory()];
  const calls: LoadCall[] = [];
  while (calls.length < legs / MEMBERS) {
    const bank = new RadioBank(privateHost());
    banks.push(bank);
    const count = Math.min(CALLS_PER_HOST, legs / MEMBERS - calls.length);
    const added = await new LoadCalls(rig.deployment.client(), bank).add(count, { members: MEMBERS, policy });
    for (const radio of added.flatMap(({ radios }) => radios)) bank.alsoHear(radio, pair.hosts[1]);
    calls.push(...added);
  }

  const meter = new CpuMeter([pair.holder, pair.standby, ...rig.processes]);
  meter.toggle();
  await sleep(window);
  meter.toggle();
  const cores = (name: string, of: Parameters<CpuMeter['microseconds']>[0]) =>
    figure(`CPU of ${name} with those legs idle`, meter.microseconds(of) / window / 1000, 'cores');
  const figures = [
    figure('Legs on one relay', await pair.holder.metric('floorkeeper_relay_legs'), 'legs'),
    figure('UDP ports that they use', await pair.holder.metric('floorkeeper_ports_in_use'), 'ports'),
    figure('Relay resident memory per leg on shared ports', ((await resident()) - empty) / legs, 'B'),
    figure('Redis memory for those calls', ((await rig.redisMemory()) - emptyRedis) / 1e6, 'MB'),
    cores('the holder', [pair.holder]),
    cores('the standby', [pair.standby]),
    cores('the worker and Redis', rig.processes),
    ...(await takeovers(rig, pair, calls, plan)),
  ];
  const served = await legsServed(calls, pair, plan);
  return {
    figures: [
      ...figures,
      { ...figure('Legs that are served afterwards', served, 'legs'), target: { atLeast: legs } },
    ],
  };
}

/** A relay that is full of legs on 96 ports, and what its standby makes of them. */
export function measureFullRelay(plan: Plan): Promise<Result> {
  return Rig.with({ relays: 0 }, async (rig) => {
    const pair = new RelayPair(rig.deployment.addressOf());
    const banks: RadioBank[] = [];
    try {
      await pair.start();
      return await measure(rig, pair, banks, plan);
    } finally {
      for (const bank of banks) bank.close();
      await pair.stop();
    }
  });
}
