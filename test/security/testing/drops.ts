import type { ServiceChild } from '#local';
import { eventually } from '../../support/eventually.js';

/** A relay's count of dropped packets, for one reason or for all. */
export const dropsOf = (relay: Pick<ServiceChild, 'metric'>, reason = '') =>
  relay.metric('floorkeeper_packets_dropped_total', reason && `"${reason}"`);

/** Runs `send`, and waits until the relay has dropped exactly this many more packets for the reason. */
export async function expectDrops(
  relay: Pick<ServiceChild, 'metric'>,
  reason: string,
  count: number,
  send: () => unknown,
): Promise<void> {
  const before = await dropsOf(relay, reason);
  await send();
  await eventually(async () => expect((await dropsOf(relay, reason)) - before).toBe(count));
}
