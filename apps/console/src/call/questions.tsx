import type { CallView, Person } from '#views';
import { urgentClaims } from '../calls/urgent-banner.js';
import { post } from '../data/gateway.js';
import type { Question } from '../parts/confirmation.js';
import { counted } from '../parts/format.js';
import { Name, Names } from '../parts/names.js';

// What an operator is asked before each action on a call.

export const NO_SIP = 'Floorkeeper sends no SIP';

export const ending = ({ callId, participantCount }: CallView): Question => ({
  title: 'End this call?',
  consequence: (
    <>
      Call <bdi class="strong">{callId}</bdi> ends for its {counted(participantCount, 'participant')} at once.
      This cannot be undone.
    </>
  ),
  verb: 'End call',
  act: () => post('release', { callId }),
});

export const revoking = (callId: string, talker: Person): Question => ({
  title: 'Revoke the floor?',
  consequence: (
    <>
      <Name person={talker} /> is told to stop talking, stays in the call and may ask again.
    </>
  ),
  verb: 'Revoke',
  act: () => post('revoke', { callId, participantId: talker.participantId }),
});

export const cancellingRequest = (callId: string, waiting: Person): Question => ({
  title: 'Cancel this request?',
  consequence: (
    <>
      <Name person={waiting} /> leaves the queue, stays in the call and may ask again.
    </>
  ),
  verb: 'Cancel request',
  decline: 'Go back',
  act: () => post('cancel-queued', { callId, participantIds: [waiting.participantId] }),
});

export const cancellingQueue = ({ callId, queue }: CallView): Question => ({
  title: 'Empty the queue?',
  consequence: `Every request leaves the queue, urgent ones too. It now holds ${counted(queue.length, 'request')}. Each radio may ask again.`,
  verb: 'Cancel all',
  decline: 'Go back',
  act: () => post('cancel-queued', { callId, participantIds: [] }),
});

export const removing = (callId: string, participant: Person): Question => ({
  title: 'Remove from the call?',
  consequence: (
    <>
      <Name person={participant} /> stops hearing the call at once, and only the application server can bring
      it back. {NO_SIP}, so the radio may still show the call.
    </>
  ),
  verb: 'Remove',
  act: () => post('remove', { callId, participantId: participant.participantId }),
});

export const raising = ({ callId }: CallView): Question => ({
  title: 'Raise an emergency?',
  consequence: (
    <>
      Call <bdi class="strong">{callId}</bdi> becomes an emergency call in every console, and its next floor
      messages tell the radios so. Nobody's priority changes. {NO_SIP}.
    </>
  ),
  verb: 'Raise emergency',
  act: () => post('raise-emergency', { callId }),
});

export function clearing(call: CallView): Question {
  const { callId, urgency } = call;
  const people = urgentClaims(call);
  return {
    title: `Clear the ${urgency}?`,
    consequence: (
      <>
        Call <bdi class="strong">{callId}</bdi> becomes a normal call. {NO_SIP}, so a radio may stay in its
        own emergency state.
        {people.length > 0 && (
          <p class="notice warn">
            <span>
              This also makes the request of <Names people={people} /> a normal one. It is not cut off, but
              can be pre-empted. <strong>Further emergency presses from there count as normal</strong> until
              the application server authorises them again.
            </span>
          </p>
        )}
      </>
    ),
    verb: `Clear ${urgency}`,
    act: () => post('clear-emergency', { callId, participantIds: people.map((one) => one.participantId) }),
  };
}
