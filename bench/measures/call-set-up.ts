import { milliseconds } from '#api';
import { type Summary, Timings } from '#load';
import { chooseUdp } from '#udp';
import { type ClientPath, DelayedPath, DIRECT } from '../call-set-up/client-path.js';
import { onDemand, onSession, type WayIn } from '../call-set-up/ways-in.js';
import type { Plan } from '../plan.js';
import type { Comparison, Result } from '../result.js';
import { privateHost, Rig, WITHOUT_IO_URING } from '../rig.js';
import { medianRatio } from '../rounds.js';

/** Ten times a real talker's pace, so that the wait for the next packet does not hide the service's own time. */
const VOICE_INTERVAL = 2;
/** One burst lasts a whole round. */
const policy = { timers: { t2StopTalking: milliseconds(600_000) } };

type Round = Record<'session' | 'demand', Summary>;

async function whileTalking(rig: Rig, act: (callId: string) => Promise<void>): Promise<void> {
  const [call] = await rig.calls.add(1, { members: 2, policy });
  if (!call) throw new Error('The call was not made');
  await rig.deployment.client().requestFloor({ callId: call.callId, participantId: 'radio-0' });
  const talking = setInterval(() => call.radios[0]?.speak(), VOICE_INTERVAL);
  try {
    await act(call.callId);
  } finally {
    clearInterval(talking);
  }
  await rig.calls.release();
}

/** The two ways alternate client by client. */
async function round(rig: Rig, pairs: number, newPath: () => ClientPath): Promise<Round> {
  const api = rig.deployment.client();
  const [session, demand] = [new Timings(), new Timings()];
  await whileTalking(rig, async (callId) => {
    const time = (wayIn: WayIn, path = newPath()) => wayIn(api, callId, path).finally(() => path.close());
    for (let pair = 0; pair < pairs; pair++) {
      session.add(await time(onSession));
      demand.add(await time(onDemand));
    }
  });
  return { session: session.summary(), demand: demand.summary() };
}

async function compare(rig: Rig, plan: Plan, condition: string, newPath: () => ClientPath) {
  const rounds: Round[] = [];
  while (rounds.length < plan.rounds) rounds.push(await round(rig, plan.callSetUp.pairs, newPath));
  return (['median', 'p99'] as const).map((statistic): Comparison => ({
    measure: `Request to first voice on a session, ${condition}, ${statistic}`,
    unit: 'ms',
    beside: 'on demand',
    ...medianRatio(
      rounds.map(({ session, demand }) => ({ value: session[statistic], baseline: demand[statistic] })),
    ),
  }));
}

export function measureCallSetUp(plan: Plan): Promise<Result> {
  const { pairs, delay } = plan.callSetUp;
  const [udp, host] = [chooseUdp('auto'), privateHost()];
  return Rig.with({ env: WITHOUT_IO_URING }, async (rig) => {
    // A round that does not count, in which V8 compiles the code for both ways.
    await round(rig, pairs, () => DIRECT);
    return {
      comparisons: [
        ...(await compare(rig, plan, 'no delay', () => DIRECT)),
        ...(await compare(rig, plan, `${delay} ms each way`, () => new DelayedPath(udp, host, delay))),
      ],
    };
  });
}
