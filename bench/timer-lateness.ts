import { milliseconds } from '#api';
import { play, type Radio, type Summary, Timings } from '#load';
import { waitFor } from '#runtime';
import type { Plan } from './plan.js';
import type { Rig } from './rig.js';

const LATEST = 5000;

/** As a radio sees it that is granted the floor and says nothing: from Floor Granted to Floor Idle, less T1. */
export async function timerLateness({ calls }: Rig, { timers: plan }: Plan): Promise<Summary> {
  const policy = { timers: { t1EndOfMedia: milliseconds(plan.t1EndOfMedia) } };
  const talkers = (await calls.add(plan.calls, { members: 2, policy })).map(({ radios }) => radios[0]);
  const lateness = new Timings();
  let waiting = plan.calls;
  const press = (talker?: Radio) => {
    if (!talker) return;
    let grantedAt: number | undefined;
    talker.onFloor = (type) => {
      if (type === 'granted') grantedAt ??= performance.now();
      if (type !== 'idle' || grantedAt === undefined) return;
      lateness.add(performance.now() - grantedAt - plan.t1EndOfMedia);
      talker.onFloor = undefined;
      waiting--;
    };
    talker.send('request');
  };
  const gap = plan.window / plan.calls;
  await play([{ count: plan.calls, timeOf: (index) => index * gap, act: (index) => press(talkers[index]) }]);
  await waitFor(() => waiting === 0, plan.t1EndOfMedia + LATEST);
  return lateness.summary(waiting);
}
