import { type FloorClient, milliseconds } from '#api';
import { eventually } from '../../support/eventually.js';
import type { Terminal } from '../../support/terminal.js';
import { TestCall } from '../../support/test-call.js';
import { askUntil, on, SLOW, speak } from './steps.js';

const T1 = 4000;
const PACKET_INTERVAL = 20;

/** Alice speaks on relay-0. Bob, on relay-1, is queued ahead of Carol, on relay-0. T1 is the default. */
export async function busyCall(api: FloorClient) {
  const timers = { t1EndOfMedia: milliseconds(T1), t2StopTalking: milliseconds(600_000) };
  const call = await TestCall.create(api, { policy: { timers } });
  const [alice, bob, carol] = [
    await call.join('alice', on(0)),
    await call.join('bob', on(1)),
    await call.join('carol', on(0)),
  ];
  await askUntil(alice, 'granted');
  const speech = speak(alice);
  for (const terminal of [bob, carol]) await askUntil(terminal, 'queuePositionInfo');
  return { call, alice, bob, carol, speech };
}

/** Waits for more of a talker's speech than would come if T1 ended the burst. */
export function untilHeardBeyondT1(...listeners: Terminal[]) {
  const wanted = listeners.map(({ received }) => received.rtp.length + (T1 + 1000) / PACKET_INTERVAL);
  return eventually(() => {
    listeners.forEach(({ received }, index) => expect(received.rtp.length).toBeGreaterThan(wanted[index]));
  }, SLOW / 4);
}
