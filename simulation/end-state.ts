import { shardOf } from '#store';
import { keysOf, RELAYS } from '../libs/store/src/keys.js';
import type { Stage } from './stage.js';

// What must be so once the faults are over and the radios are quiet. Each function lists what is not.

export function divergences({ redis, relays, callIds }: Stage): string[] {
  return relays.flatMap(({ relay, settings: { relayId } }) =>
    callIds.flatMap((callId) => {
      const stored = Number(redis.keys.values(keysOf(shardOf(callId)).relayCalls(relayId), [callId])[0]);
      const held = relay.versions.get(callId) ?? 0;
      return held === stored ? [] : `${relayId} has ${callId} at ${held}, and Redis at ${stored}`;
    }),
  );
}

export function pendingWork({ workers, relays }: Stage): string[] {
  return [
    ...workers.filter(({ worker }) => worker.runner.backlog > 0).map(({ name }) => `${name} has a backlog`),
    ...relays.flatMap(({ relay, settings }) =>
      [...relay.end['errands'].keys()].map((callId) => `${settings.relayId} still asks about ${callId}`),
    ),
  ];
}

export function leftovers({ redis, relays }: Stage): string[] {
  return [
    ...redis.keys.lasting.filter((key) => key !== RELAYS),
    ...relays.flatMap(({ relay, settings }) =>
      relay.context.pool.legCount > 0 ? `ports of ${settings.relayId}` : [],
    ),
  ];
}
