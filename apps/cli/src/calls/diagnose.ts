import { type FloorClient, GetParticipantResponse } from '#api';
import { type DiagnosisView, diagnosisView, participantView, type Row } from '#views';
import { escapeUnprintable } from '#wire';
import { shown } from '../shell/shown.js';
import { printJson, printTable } from './output.js';
import { allParticipants } from './pages.js';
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

function printRows(rows: Row[]): void {
  if (rows.length === 0) return;
  console.log();
  printTable(rows.map((row) => row.map(escapeUnprintable)));
}

function print({ participant, findings, live, facts, ports, quality, drops }: DiagnosisView): void {
  for (const { code, text } of findings) console.log(escapeUnprintable(`${text} [${code}]`));
  if (!live) console.log('With no report from the relay, this is only what signalling knows.');
  else if (findings.length === 0) console.log('Nothing seems wrong between this radio and its relay.');
  const about: Row[] = [['Name', participant.name], ...facts, ['Notes', participant.traits.join(', ')]];
  for (const rows of [about, ports, quality, drops]) printRows(rows);
}

export async function diagnose(callId: string, who: string, flags: OutputFlags): Promise<void> {
  const response = await withClient(flags, async (client) =>
    client.getParticipant({ callId, participantId: await participantIdOf(client, callId, who) }),
  );
  if (flags.json) printJson(GetParticipantResponse.toJSON(response));
  else print(diagnosisView(response, Date.now()));
}
