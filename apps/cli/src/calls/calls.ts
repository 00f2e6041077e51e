import { Call, type FloorClient, Participant } from '#api';
import { type CallView, callView, type Claim, participantView } from '#views';
import { shown } from '../shell/shown.js';
import { printJson, printTable, timeOf } from './output.js';
import { type OutputFlags, withClient } from './session.js';

const PAGE_SIZE = 500;

async function* pages<Page extends { nextPageToken: string }>(
  read: (page: { pageSize: number; pageToken: string }) => Promise<Page>,
): AsyncGenerator<Page> {
  let pageToken = '';
  do {
    const page = await read({ pageSize: PAGE_SIZE, pageToken });
    yield page;
    pageToken = page.nextPageToken;
  } while (pageToken);
}

const groupOf = ({ groupId }: CallView) => groupId && shown(groupId);

const HEADINGS = ['CALL', 'GROUP', 'MODE', 'URGENCY', 'FLOOR', 'TALKING', 'QUEUED', 'PARTICIPANTS'];

function rowOf(call: CallView): (string | number)[] {
  const { callId, mode, urgency, state, talkers, queue, participantCount } = call;
  const talking = talkers.map(({ participantId }) => shown(participantId)).join();
  return [shown(callId), groupOf(call), mode, urgency, state, talking, queue.length, participantCount];
}

export async function listCalls(groupId: string, flags: OutputFlags): Promise<void> {
  const calls: Call[] = [];
  await withClient(flags, async (client) => {
    for await (const page of pages((next) => client.listCalls({ groupId, ...next })))
      calls.push(...page.calls);
  });
  if (flags.json) printJson(calls.map((call) => Call.toJSON(call)));
  else if (calls.length > 0) printTable([HEADINGS, ...calls.map(callView).map(rowOf)]);
  else console.error(groupId ? `Group ${shown(groupId)} has no live calls.` : 'No live calls.');
}

async function readCall(client: FloorClient, callId: string) {
  const { call = Call.create() } = await client.getCall({ callId });
  const participants: Participant[] = [];
  for await (const page of pages((next) => client.listParticipants({ callId, ...next })))
    participants.push(...page.participants);
  return { call, participants };
}

function printCall(call: CallView): void {
  const claim = ({ participantId, priority }: Claim) => `${shown(participantId)}, priority ${priority}`;
  printTable([
    ['Call', shown(call.callId)],
    ['Group', groupOf(call)],
    ['Kind', call.kind],
    ['Mode', call.mode],
    ['Urgency', call.urgency],
    ['Created', timeOf(call.createdAt)],
    ['Floor', call.state],
    ...call.talkers.map((talker) => [
      talker.overriding ? 'Overriding' : 'Talking',
      `${claim(talker)}, since ${timeOf(talker.grantedAt)}`,
    ]),
    ...call.queue.map((request, at) => [`Queued ${at + 1}`, claim(request)]),
    ['Participants', call.participantCount],
  ]);
}

export async function showCall(callId: string, flags: OutputFlags): Promise<void> {
  const { call, participants } = await withClient(flags, (client) => readCall(client, callId));
  if (flags.json) {
    printJson({ call: Call.toJSON(call), participants: participants.map((one) => Participant.toJSON(one)) });
    return;
  }
  printCall(callView(call));
  if (participants.length === 0) return;
  console.log();
  const rows = participants
    .map(participantView)
    .map(({ participantId, mcpttId, relayId, maxPriority, traits }) => [
      ...[participantId, mcpttId, relayId].map(shown),
      maxPriority,
      traits.join(', '),
    ]);
  printTable([['PARTICIPANT', 'MCPTT ID', 'RELAY', 'TOP PRIORITY', 'NOTES'], ...rows]);
}

export async function releaseCall(callId: string, flags: OutputFlags): Promise<void> {
  await withClient(flags, async (client) => {
    // The API takes an unknown ID for a repeated request. From a person, it is a typing error.
    await client.getCall({ callId });
    await client.releaseCall({ callId });
  });
  if (flags.json) printJson({ callId, released: true });
  else console.log(`Released ${shown(callId)}.`);
}
