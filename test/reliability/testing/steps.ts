import type { Redis } from 'ioredis';
import { EventType, type FloorClient, RelayState } from '#api';
import type { Deployment } from '#local';
import { eventually } from '../../support/eventually.js';
import type { Terminal } from '../../support/terminal.js';
import type { TestCall } from '../../support/test-call.js';

/** For what has to wait for processes to start, or for a failover, on a busy machine. */
export const SLOW = 120_000;

export const on = (relay: number) => ({ request: { relayId: `relay-${relay}` } });

/** Repeats Floor Request, as a radio and its user would, until this answer comes. */
export function askUntil(terminal: Terminal, answer: 'granted' | 'queuePositionInfo' | 'deny', fields = {}) {
  return eventually(() => {
    terminal.send('request', fields);
    return terminal.next(answer, 500);
  }, SLOW / 2);
}

/** A terminal's first packet causes a commit of its own, some tens of milliseconds later. */
export async function untilLatchStored(redis: Redis, { callId }: TestCall, { id }: Terminal) {
  const [roster] = await redis.keys(`floor:*:roster:${callId}`);
  await eventually(async () => expect(await redis.hget(roster, id)).toContain('latches'));
}

export function untilHeard(talker: Terminal, text: string, ...listeners: Terminal[]) {
  talker.say(text);
  return eventually(() => listeners.forEach(({ heard }) => expect(heard).toContain(text)));
}

/** Talks until the terminal closes or until `stop`, which returns all that was said. */
export function speak(terminal: Terminal) {
  const said: string[] = [];
  const timer = setInterval(() => {
    if (terminal.closed) return clearInterval(timer);
    said.push(`${terminal.id} ${said.length}`);
    terminal.say(said.at(-1));
  }, 20);
  return {
    stop() {
      clearInterval(timer);
      return said;
    },
  };
}

export async function floorOfCall(call: TestCall) {
  const { talkers, queue } = await eventually(() => call.get());
  const ids = (claims) => claims.map(({ participantId }) => participantId);
  return { talkers: ids(talkers), queue: ids(queue) };
}

export function untilPortsInUse(deployment: Deployment, ...counts: number[]) {
  return eventually(async () => {
    const ports = await Promise.all(
      deployment.relays.map((relay) => relay.metric('floorkeeper_ports_in_use')),
    );
    expect(ports).toEqual(counts);
  }, SLOW / 2);
}

/** Waits until every relay is ready and linked to every worker that runs. Returns each relay's home. */
export function untilLinked(deployment: Deployment, api: FloorClient) {
  return eventually(async () => {
    const { relays } = await api.listRelays({});
    expect(relays.map(({ state }) => state)).toEqual(
      deployment.relays.map(() => RelayState.RELAY_STATE_READY),
    );
    for (const worker of deployment.workers.filter(({ alive }) => alive))
      expect(await worker.metric('floorkeeper_relay_links')).toBe(relays.length);
    const homes = relays.map(({ workerId }) =>
      deployment.workers.findIndex(({ alive, addresses }) => alive && addresses.worker_id === workerId),
    );
    expect(homes).not.toContain(-1);
    return homes;
  }, SLOW / 2);
}

/** The participants that RELAY_UNAVAILABLE has named, once the call has been released. */
export async function reportedUnavailable(call: TestCall) {
  await call.api.releaseCall({ callId: call.callId });
  const events = await call.eventsUntil(EventType.EVENT_TYPE_CALL_RELEASED);
  return events
    .filter(({ type }) => type === EventType.EVENT_TYPE_RELAY_UNAVAILABLE)
    .map(({ participantId }) => participantId)
    .sort();
}

/** UpdateParticipant and the re-INVITE. Returns the new relay's ID. */
export async function move(call: TestCall, terminal: Terminal, relayId = '') {
  const request = { callId: call.callId, participantId: terminal.id, relayId };
  const { sdp, participant } = await call.api.updateParticipant(request);
  terminal.connect(sdp);
  await call.answer(terminal);
  return participant.relayId;
}
