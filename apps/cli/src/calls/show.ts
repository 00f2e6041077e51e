import { Call, Participant } from '#api';
import { type CallBearerView, type CallView, callView, type Claim, participantView } from '#views';
import { shown } from '../shell/shown.js';
import { notesOf } from './notes.js';
import { printJson, printTable, timeOf } from './output.js';
import { allParticipants } from './pages.js';
import { type OutputFlags, withClient } from './session.js';

const HEADINGS = ['NAME', 'MCPTT ID', 'PARTICIPANT', 'RELAY', 'TOP PRIORITY', 'NOTES'];

function claimText({ name, priority, urgency }: Claim): string {
  return `${shown(name)}, ${urgency === 'normal' ? '' : `${urgency}, `}priority ${priority}`;
}

function bearerText({ bearerId, reachable, listening, subchannel }: CallBearerView): string {
  const mapping = subchannel ? `mapped to ${subchannel}` : 'not mapped';
  return `${shown(bearerId)}: ${reachable} can receive it, ${listening} listening, ${mapping}`;
}

function printCall(call: CallView, observers: Participant[]): void {
  printTable([
    ['Call', shown(call.callId)],
    ['Group', call.groupId && shown(call.groupId)],
    ['Kind', call.kind],
    ['Mode', call.mode],
    ['Urgency', call.urgency],
    ['Created', timeOf(call.createdAt)],
    ['Floor', call.state],
    ...call.talkers.map((talker) => [
      talker.overriding ? 'Overriding' : 'Talking',
      `${claimText(talker)}, since ${timeOf(talker.grantedAt)}`,
    ]),
    ...call.queue.map((request, at) => [`Queued ${at + 1} of ${call.queue.length}`, claimText(request)]),
    ...call.bearers.map((bearer) => ['Bearer', bearerText(bearer)]),
    ['Participants', call.participantCount],
    ...observers.map((observer) => ['Observer', shown(participantView(observer).name)]),
  ]);
}

function printParticipants(participants: Participant[]): void {
  const rows = participants
    .map(participantView)
    .map((one) => [
      ...[one.name, one.mcpttId, one.participantId, one.relayId].map(shown),
      one.maxPriority,
      notesOf(one),
    ]);
  console.log();
  printTable([HEADINGS, ...rows]);
}

export async function showCall(callId: string, search: string, flags: OutputFlags): Promise<void> {
  const { call, participants, observers } = await withClient(flags, async (client) => {
    const { call = Call.create() } = await client.getCall({ callId });
    const observers =
      call.observerCount > 0 ? await allParticipants(client, { callId, observersOnly: true }) : [];
    return { call, observers, participants: await allParticipants(client, { callId, search }) };
  });
  if (flags.json) {
    printJson({ call: Call.toJSON(call), participants: participants.map((one) => Participant.toJSON(one)) });
    return;
  }
  printCall(callView(call), observers);
  if (participants.length > 0) printParticipants(participants);
  else if (search) console.error(`Nobody matches ${shown(search)}.`);
}
