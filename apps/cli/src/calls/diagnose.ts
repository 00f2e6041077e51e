import { type FloorClient, GetParticipantResponse } from '#api';
import { diagnosisView, participantView } from '#views';
import { shown } from '../shell/shown.js';
import { notesOf } from './notes.js';
import { printJson } from './output.js';
import { allParticipants } from './pages.js';
import { printDiagnosis } from './print-diagnosis.js';
import { type OutputFlags, withClient } from './session.js';

const MOST_OFFERED = 10;

/** A whole participant ID, MCPTT ID or alias, in that order, or else words that fit just one participant. */
async function participantIdOf(client: FloorClient, callId: string, who: string): Promise<string> {
  const similar = (await allParticipants(client, { callId, search: who })).map(participantView);
  const exact = (['participantId', 'mcpttId', 'name'] as const)
    .map((field) => similar.filter((one) => one[field] === who))
    .find((found) => found.length > 0);
  const candidates = exact ?? similar;
  const [first] = candidates;
  if (!first) throw new Error(`Nobody in call ${shown(callId)} matches ${shown(who)}`);
  if (candidates.length === 1) return first.participantId;
  const offers = candidates
    .slice(0, MOST_OFFERED)
    .map((one) => `\n  ${shown(one.participantId)}  ${shown(one.name)}`);
  throw new Error(
    `${candidates.length} participants match ${shown(who)}. Give one's participant ID, such as:${offers.join('')}`,
  );
}

export async function diagnose(callId: string, who: string, flags: OutputFlags): Promise<void> {
  const response = await withClient(flags, async (client) =>
    client.getParticipant({ callId, participantId: await participantIdOf(client, callId, who) }),
  );
  const { participant, facts, ...leg } = diagnosisView(response, Date.now());
  if (flags.json) printJson(GetParticipantResponse.toJSON(response));
  else
    printDiagnosis({
      ...leg,
      facts: [['Name', participant.name], ...facts, ['Notes', notesOf(participant)]],
    });
}
