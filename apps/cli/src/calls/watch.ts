import { type WatchEventsRequest, WatchEventsResponse } from '#api';
import { eventView } from '#views';
import { shown } from '../shell/shown.js';
import { printJson, timeOf } from './output.js';
import { type OutputFlags, withClient } from './session.js';

function print(response: WatchEventsResponse, { json }: OutputFlags): void {
  const { event } = response;
  if (json) printJson(WatchEventsResponse.toJSON(response));
  else if (event) {
    const { time, name, text } = eventView(event);
    const about = event.sessionId ? `session ${shown(event.sessionId)}` : shown(event.callId);
    console.log(`${timeOf(time)}  ${about}  ${name && `${shown(name)} `}${text}`);
  }
}

/** Outlasts the loss of a worker, but fails if there is none to begin with. Ctrl-C is its normal end. */
export function watchCalls(request: WatchEventsRequest, flags: OutputFlags): Promise<void> {
  for (const signal of ['SIGINT', 'SIGTERM']) process.on(signal, () => process.exit(0));
  let notice = `Watching ${request.callId ? `call ${shown(request.callId)}` : 'all calls'}. Ctrl-C stops.`;
  const onStart = () => console.error(notice);
  const onBreak = () => {
    console.error('Lost the worker. Trying again.');
    notice = 'Resumed.';
  };
  return withClient(flags, async (client) => {
    for await (const response of client.watchEvents(request, { onStart, onBreak })) print(response, flags);
  });
}
