import { type Event, EventType, type FloorClient } from '#api';
import { eventually } from '../../support/eventually.js';
import { TestCall } from '../../support/test-call.js';

const watches: AbortController[] = [];
afterEach(() => watches.splice(0).forEach((watch) => watch.abort()));

/** Collects every call's events from now until the end of the test. */
export async function watchAll(api: FloorClient) {
  const events: Event[] = [];
  const stop = new AbortController();
  watches.push(stop);
  void (async () => {
    for await (const { event } of api.watchEvents({}, { signal: stop.signal })) events.push(event);
  })().catch((error) => stop.signal.aborted || events.push(error));
  await eventually(async () => {
    await (await TestCall.create(api)).dispose();
    expect(events).not.toEqual([]);
  });
  return {
    events,
    /** As "TYPE participant reason". */
    endingsOf: ({ callId }: TestCall) =>
      events
        .filter((event) => event.callId === callId && /CALL_RELEASED|_LEFT|KEY/.test(EventType[event.type]))
        .map(({ type, participantId, reason }) =>
          [EventType[type].slice('EVENT_TYPE_'.length), participantId, reason].filter(Boolean).join(' '),
        ),
  };
}
