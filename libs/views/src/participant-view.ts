import { Listening, type Participant, ParticipantSettings, WireProfile } from '#api';
import { personOf } from './person.js';
import type { ParticipantView, Tie } from './shapes.js';
import { urgencyName } from './urgency.js';

function tiesOf({ settings, sessionId, bearerId, listening }: Participant): Tie[] {
  const bearer = listening === Listening.LISTENING_SUBCHANNEL ? 'listens to bearer' : 'can receive bearer';
  const ties: Tie[] = [
    { to: 'partner', words: 'partner', id: settings?.partnerId ?? '' },
    { to: 'session', words: 'on session', id: sessionId },
    { to: 'bearer', words: bearer, id: bearerId },
  ];
  return ties.filter(({ id }) => id);
}

export function participantView(participant: Participant): ParticipantView {
  const { relayId, maxPriority, queueing, suggestedWireProfile, needsOffer } = participant;
  const settings = participant.settings ?? ParticipantSettings.create();
  const { observer, controllingServer, partnerId } = settings;
  const urgency = urgencyName(settings.urgency);
  const traits = [
    observer && 'observer',
    controllingServer ? 'to the controlling server' : partnerId !== '' && 'to the client',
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
    ties: tiesOf(participant),
  };
}
