import type { Address } from '#link';
import { chooseFromAnswer, enabledAudioOf, lowerPriority, parseSdp, type SpeechFormat } from '#sdp';
import type { CallRecord, ParticipantRecord } from '#store';
import { notNow } from '../foundation/domain-error.js';
import { floorLimits } from '../participants/own-sdp.js';
import { goLive, introduce } from '../participants/participant-steps.js';
import { keepTogether } from '../participants/partners.js';
import { entryOf, groupOf } from '../transaction/call-formats.js';
import type { CallTransaction } from '../transaction/call-transaction.js';
import { CLIENT, requireSession, type SessionCall } from '../transaction/session-steps.js';

/** What a call needs to know of a session. */
export interface Lender {
  record: SessionCall;
  client: ParticipantRecord;
  trunk?: Address;
}

/** Needs the session's client. */
export function lenderIn(tx: CallTransaction): Lender {
  const record = requireSession(tx.callId, tx.stored);
  const client = tx.requireParticipant(CLIENT);
  return { record, client, trunk: record.relays.find(({ id }) => id === client.place.relayId)?.trunk };
}

/**
 * The client can be told nothing new, so its format counts as its answer to an offer of just that.
 * @throws SdpError, naming what clashes with the call.
 */
export function formatOfLender(
  call: CallRecord,
  { record, client }: Lender,
  participant?: ParticipantRecord,
): SpeechFormat {
  const audio = enabledAudioOf(parseSdp(client.sdp));
  const agreed = entryOf(record, client)?.format;
  if (!audio || !agreed || !client.remote?.rtp) throw notNow("The session's SDP has no audio line");
  const line = { ...audio, formats: [{ ...agreed, payloadType: client.remote.payloadType }] };
  return chooseFromAnswer(line, line, groupOf(call, participant)).format;
}

/** Stores a participant as live, with what the session's SDP has agreed and the call allows. */
export function borrowLeg(
  tx: CallTransaction,
  participant: ParticipantRecord,
  lender: Lender,
  format?: SpeechFormat,
): ParticipantRecord {
  const call = tx.requireOpenCall();
  const { client, trunk } = lender;
  if (!client.remote) throw notNow("The session's client has not answered");
  const limits = floorLimits(call.floor.rules, participant);
  const { queueing, maxPriority, ssrc, earlyClient } = client.member;
  const borrowing = {
    ...participant,
    member: {
      ...participant.member,
      ssrc,
      earlyClient,
      queueing: queueing && limits.queueing,
      maxPriority: lowerPriority(maxPriority, limits.maxPriority),
    },
    loan: participant.loan && { ...participant.loan, protected: client.keys && (true as const) },
    clientPriority: maxPriority,
    profile: client.profile,
    userAgent: client.userAgent,
    signallingSource: client.signallingSource,
    place: { ...client.place, stranded: undefined, undone: undefined },
    remote: { ...client.remote, formatId: participant.remote?.formatId },
  };
  introduce(tx, borrowing, { implicitRequest: participant.loan?.implicitRequest }, false);
  const live = format ? goLive(tx, { participant: borrowing, format }) : borrowing;
  tx.put(live, trunk);
  keepTogether(tx, live);
  return live;
}
