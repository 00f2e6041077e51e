import type { Leg as LegSpec } from '#link';

/** A session's leg as a call has it: who it is and what it may hear are the call's to say, and the rest the session's. */
export function borrowedSpec(
  own: LegSpec,
  { participantId, listening, emergency, hop, conversationId, lacksMusik, remote }: LegSpec,
): LegSpec {
  return {
    ...own,
    participantId,
    listening,
    emergency,
    hop,
    conversationId,
    lacksMusik,
    remote: own.remote && {
      ...own.remote,
      receivesVoice: own.remote.receivesVoice && remote?.receivesVoice === true,
    },
  };
}
