import { viewOf } from '#arbitration';
import {
  type Batch,
  type BearerTraffic,
  type FloorInput,
  type Input,
  INPUT_LIFETIME,
  type LinkedRelay,
  type Speech,
} from '#link';
import type { CallRecord, ParticipantRecord } from '#store';
import { decodeDatagram, DenyCause } from '#wire';
import { noteStranding } from '../participants/stranding.js';
import { noteRepeats } from '../participants/unread-grants.js';
import { bearerOf, stepBearer } from '../transaction/call-bearers.js';
import type { CallTransaction } from '../transaction/call-transaction.js';
import { stepSession } from '../transaction/session-steps.js';
import { askForBearerKey, askForKey } from './ask-for-key.js';

/** Beyond one for each of the call's relays. A process that has gone may still have a batch on its way. */
const SPARE_ORIGINS = 8;

/** What became of a batch's inputs, for the log and the metrics. */
export interface Applied {
  floorMessages: number;
  suspects: ParticipantRecord[];
  /** What inputs threw. */
  errors: unknown[];
  /** What needs more than this call's lock. The relay repeats each, so one that is lost does no harm. */
  brokenLoans: string[];
  bearerTraffic: BearerTraffic[];
}

export const participantsIn = ({ inputs, tombstones }: Batch): string[] =>
  [...inputs, ...tombstones].flatMap(({ participantId }) => participantId || []);

/** Repeats the releases that a rollback has undone. */
function bury(tx: CallTransaction, { tombstones }: Batch): void {
  for (const { participantId, epoch } of tombstones) {
    const participant = tx.stored && tx.roster.get(participantId);
    if (participantId === '' && tx.stored?.createdAt === epoch) tx.end('requested');
    if (participant?.addedAt === epoch) tx.release(participant, 'free-resources');
  }
}

/** Whether the batch is from the latest process to serve its relay's ID, which the call then notes, with its trunk. */
export function heed(tx: CallTransaction, { relayId, trunk }: LinkedRelay, { term }: Batch): boolean {
  const entry = tx.stored?.relays.find(({ id }) => id === relayId);
  if (!entry || term === 0 || term < (entry.term ?? 0)) return false;
  const moved = entry.trunk.host !== trunk.host || entry.trunk.port !== trunk.port;
  if (term === entry.term && !moved) return true;
  tx.edit();
  tx.factsChanged ||= moved;
  Object.assign(entry, { term, trunk });
  return true;
}

function newInputsOf({ served = [] }: CallRecord, origin: string, { inputs }: Batch): Input[] {
  const through = served.find(([other]) => other === origin)?.[1] ?? 0;
  return inputs.filter(({ number }) => number > through);
}

function noteServed(call: CallRecord, origin: string, { number }: Input): void {
  const others = call.served?.filter(([other]) => other !== origin) ?? [];
  call.served = [[origin, number], ...others.slice(0, call.relays.length + SPARE_ORIGINS)];
}

function applySpeech(tx: CallTransaction, id: string, speech: Speech, sentAt: number): void {
  const { audioSsrc, voiceSsrc, sinceFirst, silentFor } = speech;
  if (sinceFirst !== undefined) {
    const [firstAt, lastAt] = [sentAt - sinceFirst, sentAt - silentFor];
    tx.step({ kind: 'media', member: { id }, audioSsrc, voiceSsrc, firstAt, lastAt });
    tx.noteActivity();
  }
  tx.step({ kind: 'silence', member: { id }, audioSsrc, duration: silentFor });
}

function applyTraffic(
  tx: CallTransaction,
  { bearerId, silentFor, lapsedId }: BearerTraffic,
  sentAt: number,
): void {
  const bearer = tx.stored && bearerOf(tx.stored, bearerId);
  if (!bearer?.conversation) return;
  if (lapsedId === undefined) stepBearer(bearer, { kind: 'traffic', lastAt: sentAt - silentFor }, tx.now);
  if (lapsedId !== bearer.conversation.id) return;
  tx.events.push(...stepBearer(bearer, { kind: 'move-to-unicast' }, tx.now));
  tx.factsChanged = true;
}

/** A request that is `stale` is denied, unless its sender has a grant or a place already, or has sent more since. */
function applyFloor(
  tx: CallTransaction,
  participant: ParticipantRecord,
  { datagram, index }: FloorInput,
  { stale, superseded }: { stale: boolean; superseded: () => boolean },
): ParticipantRecord | undefined {
  const { member } = participant;
  const message = decodeDatagram(datagram).messages[index];
  if (!message || !tx.stored) return undefined;
  if (!member.observer) tx.noteActivity();
  if (!stale || message.type === 'release') {
    const suspect = noteRepeats(tx, participant, message.type);
    tx.step({ kind: 'message', member, message });
    return suspect;
  }

  const { floor } = tx.stored;
  const { talkers, queue } = viewOf(floor);
  const hasClaim = [...talkers, ...queue].some(({ participantId }) => participantId === member.id);
  if (message.type !== 'request' || (!member.constituentGroup && (hasClaim || superseded())))
    return undefined;
  const rejectCause = { cause: DenyCause.internalError };
  const deny = { type: 'deny', ssrc: floor.ssrc, rejectCause, trackInfo: message.trackInfo } as const;
  tx.sends.push({ kind: 'send', to: { kind: 'one', participantId: member.id }, message: deny });
  return undefined;
}

function applyInput(
  tx: CallTransaction,
  { relayId }: LinkedRelay,
  { participantId, body, age }: Input,
  { later, transit, applied }: { later: Input[]; transit: number; applied: Applied },
): void {
  if (body?.$case === 'alive') return tx.noteActivity();
  if (body?.$case === 'tookOver') return void tx.step({ kind: 'announce' });
  const sentAt = Math.round(tx.now - age - transit);
  if (body?.$case === 'brokenLoan') return void applied.brokenLoans.push(participantId);
  if (body?.$case === 'bearerTraffic') {
    applyTraffic(tx, body.value, sentAt);
    return void applied.bearerTraffic.push(body.value);
  }
  if (body?.$case === 'keyNeeded' && body.value.bearerId) return askForBearerKey(tx, body.value);
  const participant = tx.roster.get(participantId);
  if (body?.$case === 'stranding') return participant && noteStranding(tx, participant, body.value);
  // A relay speaks only for the live legs that it holds.
  if (participant?.phase !== 'live' || participant.place.relayId !== relayId) return;
  const stale = age + transit > INPUT_LIFETIME;
  switch (body?.$case) {
    case 'floor': {
      const superseded = () =>
        later.some((next) => next.participantId === participantId && next.body?.$case === 'floor');
      const suspect = applyFloor(tx, participant, body.value, { stale, superseded });
      if (suspect) applied.suspects.push(suspect);
      applied.floorMessages++;
      break;
    }
    case 'speech':
      applySpeech(tx, participantId, body.value, sentAt);
      break;
    case 'stray': {
      const lastAt = sentAt - body.value.silentFor;
      if (!stale) tx.step({ kind: 'media', member: participant.member, firstAt: lastAt, lastAt });
      tx.noteActivity();
      break;
    }
    case 'latched': {
      const { generation, latches, ssrcs } = body.value;
      if (participant.generation === generation) tx.put({ ...participant, latches, ssrcs });
      break;
    }
    case 'keyNeeded':
      askForKey(tx, participant, body.value);
      break;
    case 'acknowledge':
      stepSession(tx, { kind: 'acknowledge', reasonCode: body.value.reasonCode });
      tx.noteActivity();
      break;
    case undefined:
  }
}

/** Applies what is new in a batch that has been on its way for `transit`. A repeat changes nothing. */
export function applyBatch(tx: CallTransaction, relay: LinkedRelay, batch: Batch, transit: number): Applied {
  const applied: Applied = { floorMessages: 0, suspects: [], errors: [], brokenLoans: [], bearerTraffic: [] };
  tx.outrun(batch.seen);
  bury(tx, batch);
  if (tx.stored?.createdAt !== batch.epoch || !heed(tx, relay, batch)) return applied;
  // A relay that is behind may still hold the leg of a participant who has been removed.
  if (batch.held === tx.stored.version) tx.setTrunked([relay.relayId], true);

  const inputs = newInputsOf(tx.stored, relay.origin, batch);
  for (let input = inputs.shift(); input && tx.lifecycle !== 'deleted'; input = inputs.shift()) {
    noteServed(tx.edit(), relay.origin, input);
    try {
      applyInput(tx, relay, input, { later: inputs, transit, applied });
    } catch (error) {
      // Arbitration is pure, so a step that throws has changed nothing. Sent again, it would hold up the whole call.
      applied.errors.push(error);
    }
  }
  return applied;
}
