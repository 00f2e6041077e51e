import type { ParticipantSettings } from '#api';
import type { CallIndex, CallRecord, Hop, ParticipantRecord } from '#store';
import { invalid, noSuchParticipant, notNow, quote } from '../foundation/domain-error.js';
import { optionalId } from '../foundation/request-fields.js';
import type { CallTransaction } from '../transaction/call-transaction.js';

// In a forwarded call, each client has two legs on one relay: one for each hop (6.4).

type Roster = ReadonlyMap<string, ParticipantRecord>;

/** Undefined unless the call is forwarded. */
export function hopOf(callId: string, call: CallRecord, settings: ParticipantSettings): Hop | undefined {
  const partnerId = optionalId('partner_id', settings.partnerId) || undefined;
  if (!call.forwarded) {
    if (!partnerId && !settings.controllingServer) return undefined;
    throw invalid(
      `partner_id and controlling_server are for a forwarded call, which ${quote(callId)} is not`,
    );
  }
  if (settings.observer)
    throw notNow(`Call ${quote(callId)} is forwarded: an observer must join it on the controlling server`);
  if (partnerId === settings.participantId) throw invalid('partner_id must name another participant');
  return { facesServer: settings.controllingServer || undefined, partnerId };
}

/** One who has been removed is still named by its partner, so the naming counts only if it is mutual. */
export function partnerIn(roster: Roster, { member, hop }: ParticipantRecord): ParticipantRecord | undefined {
  const partner = hop?.partnerId === undefined ? undefined : roster.get(hop.partnerId);
  return partner?.hop?.partnerId === member.id ? partner : undefined;
}

/** Without the lock: the participant that a hop names, and the one which that names in turn. */
export async function readPartners(index: CallIndex, callId: string, hop: Hop | undefined): Promise<Roster> {
  const named = (of?: Hop) => index.participants(callId, of?.partnerId === undefined ? [] : [of.partnerId]);
  const first = await named(hop);
  const second = await named(first[0]?.hop);
  return new Map([...first, ...second].map((participant) => [participant.member.id, participant]));
}

/** Whom a new participant's hop names, if it names anyone. Throws unless the two can be partners. */
export function requirePartner(
  callId: string,
  roster: Roster,
  hop: Hop | undefined,
): ParticipantRecord | undefined {
  if (hop?.partnerId === undefined) return undefined;
  const partner = roster.get(hop.partnerId);
  if (!partner) throw noSuchParticipant(callId, hop.partnerId);
  const name = quote(hop.partnerId);
  if (partner.hop?.facesServer === hop.facesServer)
    throw invalid(`Of this participant and its partner ${name}, exactly one must have controlling_server`);
  if (partner.phase === 'stopped') throw notNow(`Participant ${name} is being released`);
  const formerId = partner.hop?.partnerId;
  if (partnerIn(roster, partner))
    throw notNow(`Participant ${name} has the partner ${quote(formerId ?? '')} already`);
  return partner;
}

/** Has the partner name the new participant in turn. Needs those of `readPartners`. */
export function pair(tx: CallTransaction, participant: ParticipantRecord, seen: Roster): void {
  const partner = requirePartner(tx.callId, tx.roster, participant.hop);
  if (!partner) return;
  if (partner.hop?.partnerId !== seen.get(partner.member.id)?.hop?.partnerId)
    throw notNow(`Participant ${quote(partner.member.id)} has just been given a partner`);
  tx.put({ ...partner, hop: { ...partner.hop, partnerId: participant.member.id } });
}

/** After a participant has come to a relay. If the two are apart, signalling is asked to bring the other along. */
export function keepTogether(tx: CallTransaction, participant: ParticipantRecord): void {
  const partner = partnerIn(tx.roster, participant);
  if (!partner) return;
  const apart = partner.place.relayId !== participant.place.relayId;
  // A session's leg is not the call's to move.
  const follower = partner.loan ? participant : partner;
  if (follower.phase === 'stopped' || (follower.place.leftBehind ?? false) === apart) return;
  tx.put({ ...follower, place: { ...follower.place, leftBehind: apart || undefined } });
  if (apart)
    tx.emit({ type: 'relay-unavailable', participantId: follower.member.id, reason: 'partner-moved' });
}
