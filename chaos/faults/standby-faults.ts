import { setTimeout as sleep } from 'node:timers/promises';
import type { ServiceChild } from '#local';
import { cut } from '../network/impairments.js';
import type { RelayPair } from '../relay-pair.js';
import type { Fault } from './fault.js';

/** The most speech that each kind of takeover may lose. */
const TARGET = { killed: 1000, vanished: 2000, planned: 100 };
/** For a busy machine, where the target leaves none. A hand-over that waited for the lease would still take longer. */
const ROOM = 400;
/** For which the old holder stays away after the takeover. */
const ABSENCE = 500;

type Strike = (holder: ServiceChild, takeover: () => Promise<void>, pair: RelayPair) => Promise<unknown>;

function takeoverFault(name: string, longest: number, strike: Strike): Fault {
  return {
    name,
    withStandby: true,
    async inject({ stage, waive, time }) {
      const pair = stage.requirePair();
      for (const excuse of ['takeover', 'outage'] as const)
        waive(excuse, { relays: [`relay-${pair.index}`] }, longest);
      await strike(stage.relay(pair.index), () => time('taken over', pair.untilTakenOver()), pair);
      await pair.restore();
    },
  };
}

export const STANDBY_FAULTS: Fault[] = [
  takeoverFault('relay killed, with a standby', TARGET.killed + ROOM, (holder, takeover) =>
    Promise.all([holder.kill(), takeover()]),
  ),
  takeoverFault('relay frozen, with a standby', TARGET.vanished, async (holder, takeover) => {
    holder.signal('SIGSTOP');
    await takeover();
    await sleep(ABSENCE);
    holder.signal('SIGCONT');
  }),
  takeoverFault('relay cut off, with a standby', TARGET.vanished, (_, takeover, pair) =>
    cut(pair.cablesOfHolder, () => takeover().then(() => sleep(ABSENCE))),
  ),
  takeoverFault('relay hands over to its standby', TARGET.planned + ROOM, (holder, takeover) =>
    Promise.all([holder.stop(), takeover()]),
  ),
];
