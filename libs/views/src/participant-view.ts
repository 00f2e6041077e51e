import { type Participant, ParticipantSettings, WireProfile } from '#api';
import { personOf } from './person.js';
import type { ParticipantView } from './shapes.js';
import { urgencyName } from './urgency.js';

export function participantView(participant: Participant): ParticipantView {
  const { relayId, maxPriority, queueing, suggestedWireProfile, needsOffer } = participant;
  const settings = participant.settings ?? ParticipantSettings.create();
  const { observer } = settings;
  const urgency = urgencyName(settings.urgency);
  const traits = [
    observer && 'observer',
    urgency !== 'normal' && `${urgency} authorised`,
    settings.dispatcher && 'dispatcher',
    settings.constituentGroup && 'constituent group',
    settings.receiveOnly && !observer && 'receive only',
    settings.privacy && 'privacy',
    !queueing && !observer && 'no queueing',
    needsOffer && 'needs a new offer',
    suggestedWireProfile === WireProfile.WIRE_PROFILE_MINIMAL && 'may need the minimal profile',
  ];
  return {
    ...personOf(settings),
    relayId,
    maxPriority,
    observer,
    traits: traits.filter((trait) => typeof trait === 'string'),
  };
}
