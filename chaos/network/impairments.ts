// What can happen to cables. Each lasts for as long as its `meanwhile`.
import { setTimeout as sleep } from 'node:timers/promises';
import { until } from '../until.js';
import type { Cable, Connection, Hold } from './cable.js';

type Meanwhile<T> = () => Promise<T>;

/** `over` resolves when the impairment ends. */
async function impair<T>(cables: Cable[], holdUntil: (over: Promise<void>) => Hold, meanwhile: Meanwhile<T>) {
  let end: () => void = () => undefined;
  const hold = holdUntil(new Promise((resolve) => (end = resolve)));
  const removals = cables.map((cable) => cable.add(hold));
  try {
    return await meanwhile();
  } finally {
    for (const remove of removals) remove();
    end();
  }
}

export function cut<T>(cables: Cable[], meanwhile: Meanwhile<T>): Promise<T> {
  return impair(cables, (over) => () => over, meanwhile);
}

export function lengthen<T>(cables: Cable[], roundTrip: number, meanwhile: Meanwhile<T>): Promise<T> {
  return impair(cables, () => () => sleep(roundTrip / 2), meanwhile);
}

export function delayPubSub<T>(cables: Cable[], delay: number, meanwhile: Meanwhile<T>): Promise<T> {
  const hold: Hold = ({ connection, toServer }) =>
    connection.subscriber && !toServer ? sleep(delay) : undefined;
  return impair(cables, () => hold, meanwhile);
}

/** Redis carries out the call's next commit after `provoke`, and its reply is held. */
export function holdCommitReply<T>(
  cables: Cable[],
  { callId, provoke }: { callId: string; provoke?: () => unknown },
  meanwhile: Meanwhile<T>,
): Promise<T> {
  const asking = new WeakSet<Connection>();
  let caught = false;
  const holdUntil =
    (over: Promise<void>): Hold =>
    ({ bytes, toServer, connection }) => {
      if (toServer && bytes.includes(`:call:${callId}\r\n`)) asking.add(connection);
      if (caught || toServer || !asking.has(connection) || !bytes.includes('committed')) return undefined;
      caught = true;
      return over;
    };
  return impair(cables, holdUntil, async () => {
    provoke?.();
    await until('the reply to a commit is held', () => caught);
    return meanwhile();
  });
}
