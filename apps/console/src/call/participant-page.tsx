import type { DiagnosisView } from '#views';
import { get } from '../data/gateway.js';
import { linkTo } from '../data/route.js';
import { usePoll } from '../data/use-poll.js';
import { Action } from '../parts/action.js';
import { Traits } from '../parts/badges.js';
import { Diagnosis, DIAGNOSIS_PAUSE } from '../parts/diagnosis.js';
import { Empty, Problem } from '../parts/notices.js';
import { removing } from './questions.js';
import { Ties } from './ties.js';

/** Why can this radio not hear? The relay is asked only while this page is in view. */
export function ParticipantPage({ callId, participantId }: { callId: string; participantId: string }) {
  const { data, failure } = usePoll(
    (signal) => get<DiagnosisView>('participant', { callId, participantId }, signal),
    [],
    DIAGNOSIS_PAUSE,
  );
  const gone = failure?.code === 'NOT_FOUND';
  const diagnosis = gone ? undefined : data;
  return (
    <>
      <a class="back" href={linkTo('call', { id: callId })}>
        Call <bdi>{callId}</bdi>
      </a>
      <div class="heading">
        <div>
          <h1>
            <bdi>{data?.participant.name ?? participantId}</bdi>{' '}
            <Traits traits={diagnosis?.participant.traits ?? []} />
          </h1>
          {diagnosis && diagnosis.participant.ties.length > 0 && (
            <p class="facts">
              <Ties callId={callId} ties={diagnosis.participant.ties} />
            </p>
          )}
        </div>
        {diagnosis && <Action question={removing(callId, diagnosis.participant)} danger />}
      </div>
      {gone ? (
        <div class="panel">
          <Empty title="Not in this call">The participant has left, or the call has ended.</Empty>
        </div>
      ) : (
        <Problem failure={failure} stale={data !== undefined} />
      )}
      {diagnosis && <Diagnosis diagnosis={diagnosis} />}
    </>
  );
}
