import { setTimeout as sleep } from 'node:timers/promises';
import { type FloorClient, Status, type WatchEventsRequest, WatchEventsResponse } from '#api';
import { eventView } from '#views';
import { shown } from '../shell/shown.js';
import { printJson, timeOf } from './output.js';
import { codeOf, type OutputFlags, withClient } from './session.js';

const RETRY_PAUSE = 500;
const PROBE_INTERVAL = 5000;
/** How a worker that stops, dies or hangs can look to a client. */
const PASSING = [Status.UNAVAILABLE, Status.DEADLINE_EXCEEDED, Status.CANCELLED, Status.INTERNAL];

function print(response: WatchEventsResponse, { json }: OutputFlags): void {
  const { event } = response;
  if (json) printJson(WatchEventsResponse.toJSON(response));
  else if (event) {
    const { time, participantId, text } = eventView(event);
    console.log(
      `${timeOf(time)}  ${shown(event.callId)}  ${participantId && `${shown(participantId)} `}${text}`,
    );
  }
}

/** A quiet stream looks the same as one whose worker has vanished, so something must ask. */
async function rejectOnSilence(client: FloorClient, signal: AbortSignal): Promise<never> {
  for (;;) {
    await sleep(PROBE_INTERVAL, undefined, { signal });
    await client.listRelays({}).catch((error: unknown) => {
      if (codeOf(error) === Status.DEADLINE_EXCEEDED) throw error;
    });
  }
}

class Watch {
  private phase: 'starting' | 'watching' | 'interrupted' = 'starting';

  constructor(
    private readonly request: WatchEventsRequest,
    private readonly flags: OutputFlags,
  ) {}

  async run(): Promise<never> {
    for (;;) {
      await withClient(this.flags, (client) => this.follow(client)).catch((error: unknown) =>
        this.survive(error),
      );
      await sleep(RETRY_PAUSE);
    }
  }

  private async follow(client: FloorClient): Promise<void> {
    await client.listRelays({});
    this.announce();
    const over = new AbortController();
    const read = async () => {
      for await (const response of client.watchEvents(this.request, { signal: over.signal })) {
        print(response, this.flags);
        this.request.cursor = response.cursor;
      }
    };
    await Promise.race([read(), rejectOnSilence(client, over.signal)]).finally(() => over.abort());
  }

  private announce(): void {
    const { callId, cursor } = this.request;
    if (this.phase === 'starting')
      console.error(`Watching ${callId ? `call ${shown(callId)}` : 'all calls'}. Ctrl-C stops.`);
    else if (callId || cursor) console.error('Resumed.');
    else console.error('Resumed from now: no event had come, so there was no cursor to go on from.');
    this.phase = 'watching';
  }

  private survive(error: unknown): void {
    if (this.phase === 'starting' || !PASSING.some((code) => code === codeOf(error))) throw error;
    if (this.phase === 'watching') console.error('Lost the worker. Trying again.');
    this.phase = 'interrupted';
  }
}

/** Outlasts the loss of a worker, but fails if there is none to begin with. Ctrl-C is its normal end. */
export function watchCalls(request: WatchEventsRequest, flags: OutputFlags): Promise<never> {
  for (const signal of ['SIGINT', 'SIGTERM']) process.on(signal, () => process.exit(0));
  return new Watch(request, flags).run();
}
