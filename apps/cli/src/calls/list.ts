import { Call } from '#api';
import { type CallView, callView, urgentFirst } from '#views';
import { shown } from '../shell/shown.js';
import { printJson, printTable } from './output.js';
import { pages } from './pages.js';
import { type OutputFlags, withClient } from './session.js';

export interface CallFilter {
  group?: string;
  mcpttId?: string;
  urgent?: boolean;
}

const HEADINGS = [
  'CALL',
  'GROUP',
  'MODE',
  'URGENCY',
  'FLOOR',
  'TALKING',
  'QUEUED',
  'PARTICIPANTS',
  'OBSERVERS',
];
const MOST_NAMED = 5;

function rowOf(call: CallView): (string | number)[] {
  const { callId, groupId, mode, urgency, state, talkers, queue, participantCount, observerCount } = call;
  const talking = talkers.map(({ name }) => shown(name)).join();
  return [
    shown(callId),
    groupId && shown(groupId),
    mode,
    urgency,
    state,
    talking,
    queue.length,
    participantCount,
    observerCount,
  ];
}

function printCalls(calls: CallView[]): void {
  const rows = [HEADINGS, ...calls.map(rowOf)];
  // The last column appears only with an observer, so that it is noticed.
  const observed = calls.some(({ observerCount }) => observerCount > 0);
  printTable(observed ? rows : rows.map((row) => row.slice(0, -1)));
  // The top of a long table has left the screen by now.
  for (const urgency of ['imminent peril', 'emergency']) {
    const ids = calls.filter((call) => call.urgency === urgency).map(({ callId }) => shown(callId));
    const more = ids.length > MOST_NAMED ? ` and ${ids.length - MOST_NAMED} more` : '';
    if (ids.length > 0)
      console.error(`${urgency.toUpperCase()} in ${ids.slice(0, MOST_NAMED).join(', ')}${more}`);
  }
}

function noneOf({ group, mcpttId, urgent }: CallFilter): string {
  const calls = urgent ? 'urgent calls' : 'live calls';
  if (mcpttId) return `${shown(mcpttId)} is in no ${calls}${group ? ` of group ${shown(group)}` : ''}.`;
  return group ? `Group ${shown(group)} has no ${calls}.` : `No ${calls}.`;
}

export async function listCalls(filter: CallFilter, flags: OutputFlags): Promise<void> {
  const request = { groupId: filter.group, mcpttId: filter.mcpttId, urgentOnly: filter.urgent };
  const calls: Call[] = [];
  await withClient(flags, async (client) => {
    for await (const page of pages((next) => client.listCalls({ ...request, ...next })))
      calls.push(...page.calls);
  });
  if (flags.json) printJson(calls.map((call) => Call.toJSON(call)));
  else if (calls.length > 0) printCalls(urgentFirst(calls.map(callView)));
  else console.error(noneOf(filter));
}
