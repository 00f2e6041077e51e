// One call on a bearer and on unicast, in turns. It is a program of its own, so that it can have its own network.
import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { type FloorClient, Listening } from '#api';
import { edgesOf, type LoadCall, play, VOICE_INTERVAL } from '#load';
import { waitFor } from '#runtime';
import { CpuMeter } from '../cpu-meter.js';
import { measureInside } from '../own-network.js';
import type { Plan } from '../plan.js';
import { figure, type Result } from '../result.js';
import { NINETY_SIX_PORTS, Rig, WITHOUT_IO_URING } from '../rig.js';
import { medianOf, medianRatio } from '../rounds.js';
import { lossless, STEADY_TALK, streamVoice } from '../voice/streams.js';

const bearerId = 'bench';
const env = { ...WITHOUT_IO_URING, FLOOR_BEARERS: `${bearerId}=239.10.0.1:40000` };
const PATIENCE = 10_000;

/** Its first members can receive the bearer. The very first talks, so each of the rest needs a copy of its own. */
class BearerCall {
  private readonly api: FloorClient;

  constructor(
    private readonly rig: Rig,
    private readonly call: LoadCall,
    private readonly plan: Plan['bearer'],
  ) {
    this.api = rig.deployment.client();
  }

  async onUnicast(): Promise<number> {
    await this.report(Listening.LISTENING_NOT_LISTENING);
    return this.talk();
  }

  async onBearer(): Promise<{ cpu: number; copies: number }> {
    await this.report(Listening.LISTENING_GENERAL_PURPOSE);
    const { address, mediaPort } = await this.withFloor(() => this.subchannel());
    const { bank } = this.rig;
    const hearers = this.plan.listeners - 1;
    const [before, socket] = [bank.voicePackets, createSocket('udp4')];
    let multicast = 0;
    // One socket stands for them all: the kernel's copy for each further one would be charged to the relay.
    socket.on('message', () => {
      multicast++;
      bank.voicePackets += hearers;
    });
    try {
      await once(socket.bind(mediaPort, address), 'listening');
      socket.addMembership(address, '127.0.0.1');
      await this.report(Listening.LISTENING_SUBCHANNEL);
      const cpu = await this.talk();
      const unicast = bank.voicePackets - before - multicast * hearers;
      return { cpu, copies: (unicast + multicast) / multicast };
    } finally {
      socket.close();
    }
  }

  /** Returns the relay's CPU time in the time of one voice packet. */
  async inSilence(): Promise<number> {
    const meter = new CpuMeter(this.rig.deployment.relays);
    await play([edgesOf({ warmUp: this.plan.settle, duration: this.plan.window }, meter.toggle)]);
    return (meter.microseconds() * VOICE_INTERVAL) / this.plan.window;
  }

  /** Returns the relay's CPU time for each packet that was spoken. */
  private async talk(): Promise<number> {
    const { rig, call, plan } = this;
    await sleep(plan.settle);
    const streams = await this.withFloor(() =>
      streamVoice(rig.bank, [call], rig.deployment.relays, plan.window),
    );
    return lossless(streams).cpuPerPacket() * (plan.members - 1);
  }

  private async withFloor<T>(talk: () => Promise<T>): Promise<T> {
    const talker = { callId: this.call.callId, participantId: 'radio-0' };
    await this.api.requestFloor(talker);
    const result = await talk();
    await this.api.releaseFloor(talker);
    return result;
  }

  private async subchannel() {
    const { callId } = this.call;
    const read = async () => (await this.api.getCall({ callId })).call?.bearers[0]?.subchannel;
    await waitFor(async () => (await read()) !== undefined, PATIENCE);
    const subchannel = await read();
    if (subchannel) return subchannel;
    throw new Error('The call was not mapped to the bearer');
  }

  private async report(listening: Listening): Promise<void> {
    const participantIds = Array.from({ length: this.plan.listeners }, (_, number) => `radio-${number}`);
    await this.api.reportListening({ callId: this.call.callId, participantIds, bearerId, listening });
  }
}

async function takeTurns(rig: Rig, plan: Plan): Promise<Result> {
  const { members, listeners } = plan.bearer;
  await rig.deployment.client().registerBearer({ settings: { bearerId, tmgi: '000001' } });
  const [made] = await rig.calls.add(1, { members: 2, policy: STEADY_TALK });
  if (!made) throw new Error('The call was not made');
  await rig.calls.grow(made, members);
  const call = new BearerCall(rig, made, plan.bearer);

  const round = async () => ({ baseline: await call.onUnicast(), ...(await call.onBearer()) });
  // A round that does not count, in which V8 compiles the code for both ways.
  if (plan.rounds > 1) await round();
  const rounds = [];
  while (rounds.length < plan.rounds) rounds.push({ ...(await round()), silent: await call.inSilence() });
  const { cpu, baseline, range, copies } = medianOf(rounds, (each) => each.cpu / each.baseline);
  const shape = `a call of ${members} with ${listeners} on a bearer`;
  return {
    comparisons: [
      {
        measure: `Relay CPU per packet spoken, ${shape}`,
        unit: 'µs',
        value: cpu,
        beside: 'all on unicast',
        baseline,
        range,
        target: { atMost: 0.1 },
      },
      {
        measure: 'The same, less what the relay uses while nobody talks',
        unit: 'µs',
        beside: 'all on unicast',
        ...medianRatio(
          rounds.map((each) => ({ value: each.cpu - each.silent, baseline: each.baseline - each.silent })),
        ),
      },
    ],
    figures: [figure(`Copies of each voice packet, ${shape}`, copies, 'copies')],
  };
}

await measureInside((plan) => Rig.with({ env, ports: NINETY_SIX_PORTS }, (rig) => takeTurns(rig, plan)));
