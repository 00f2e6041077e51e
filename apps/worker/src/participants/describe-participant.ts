import { Listening, type Participant, WireProfile } from '#api';
import type { CallRecord, ParticipantRecord } from '#store';
import { entries, listenings, urgencies, wireProfiles } from '../foundation/enum-mappings.js';
import { bearerOf, listensTo } from '../transaction/call-bearers.js';
import { entryOf, exceeds, formatOf } from '../transaction/call-formats.js';
import { diagnosisOf } from './unread-grants.js';

function listeningOf(call: CallRecord, participant: ParticipantRecord): Listening {
  const bearer = participant.bearer && bearerOf(call, participant.bearer.id);
  if (!bearer) return Listening.LISTENING_UNSPECIFIED;
  return listensTo(bearer, participant)
    ? Listening.LISTENING_SUBCHANNEL
    : Listening.LISTENING_GENERAL_PURPOSE;
}

/** `shared` saves working the call's format out again for each participant of a list. */
export function describeParticipant(
  call: CallRecord,
  participant: ParticipantRecord,
  shared = formatOf(call),
): Participant {
  const { member, priorityCap, profile, place, userAgent = '', hop } = participant;
  const diagnosis = diagnosisOf(participant);
  return {
    relayId: place.relayId,
    queueing: member.queueing,
    maxPriority: member.maxPriority ?? 0,
    needsOffer: exceeds(entryOf(call, participant)?.format, shared),
    status: diagnosis?.text ?? '',
    suggestedWireProfile: diagnosis?.profile
      ? wireProfiles.write(diagnosis.profile)
      : WireProfile.WIRE_PROFILE_UNSPECIFIED,
    sessionId: participant.loan?.sessionId ?? '',
    bearerId: participant.bearer?.id ?? '',
    listening: listeningOf(call, participant),
    settings: {
      participantId: member.id,
      mcpttId: member.mcpttId,
      entry: entries.write(member.entry),
      maxPriority: priorityCap,
      urgency: urgencies.write(member.urgency),
      dualFloorListening: listenings.write(member.listening),
      wireProfile: wireProfiles.write(profile),
      userAgent,
      observer: member.observer ?? false,
      functionalAlias: member.functionalAlias ?? '',
      receiveOnly: member.receiveOnly ?? false,
      privacy: member.privacy ?? false,
      hideLocation: member.hideLocation ?? false,
      dispatcher: member.dispatcher ?? false,
      constituentGroup: member.constituentGroup ?? false,
      multiTalkerBarred: member.multiTalkerBarred ?? false,
      controllingServer: hop?.facesServer ?? false,
      partnerId: hop?.partnerId ?? '',
    },
  };
}
