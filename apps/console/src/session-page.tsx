import { useEffect } from 'preact/hooks';
import type { SessionDiagnosis, SessionView } from '#views';
import { EventList } from './call/event-list.js';
import { NO_SIP } from './call/questions.js';
import { get, post } from './data/gateway.js';
import { linkTo } from './data/route.js';
import { useCallEvents } from './data/use-call-events.js';
import { usePoll } from './data/use-poll.js';
import { Action } from './parts/action.js';
import { Badge } from './parts/badges.js';
import { CallLink } from './parts/call-link.js';
import type { Question } from './parts/confirmation.js';
import { Diagnosis, DIAGNOSIS_PAUSE } from './parts/diagnosis.js';
import { Empty, Problem } from './parts/notices.js';

const disconnecting = ({ sessionId, mcpttId, callId }: SessionView): Question => ({
  title: 'Disconnect from the call?',
  consequence: (
    <>
      <bdi class="strong">{mcpttId}</bdi> leaves call <bdi class="strong">{callId}</bdi> at once, and its
      radio is told so. The session stays for the next call.
    </>
  ),
  verb: 'Disconnect',
  act: () => post('disconnect-session', { sessionId, callId }),
});

const releasing = ({ sessionId, mcpttId }: SessionView): Question => ({
  title: 'Release this session?',
  consequence: (
    <>
      <bdi class="strong">{mcpttId}</bdi> leaves any call that it has on this session, and gets no further one
      there. {NO_SIP}, so the radio may not know. This cannot be undone.
    </>
  ),
  verb: 'Release session',
  act: () => post('release-session', { sessionId }),
});

function Facts({ session: { callId, participantId } }: { session: SessionView }) {
  return (
    <p class="facts">
      <span>Pre-established session</span>
      {callId && (
        <span>
          In call <CallLink callId={callId} /> as{' '}
          <a href={linkTo('participant', { call: callId, id: participantId })}>
            <bdi>{participantId}</bdi>
          </a>
        </span>
      )}
    </p>
  );
}

export function SessionPage({ sessionId }: { sessionId: string }) {
  const { data, failure, refresh } = usePoll(
    (signal) => get<SessionDiagnosis>('session', { sessionId }, signal),
    [],
    DIAGNOSIS_PAUSE,
  );
  const { events } = useCallEvents(sessionId);
  useEffect(refresh, [events]);
  const gone = failure?.code === 'NOT_FOUND';
  const diagnosis = gone ? undefined : data;
  const session = diagnosis?.session;
  return (
    <>
      <a class="back" href={linkTo('sessions')}>
        All sessions
      </a>
      <div class="heading">
        <div>
          <h1>
            <bdi>{data?.session.mcpttId ?? sessionId}</bdi> {session && <Badge state={session.state} />}
          </h1>
          {session && <Facts session={session} />}
        </div>
        {session && (
          <div class="actions">
            {session.callId && <Action question={disconnecting(session)} />}
            <Action question={releasing(session)} danger />
          </div>
        )}
      </div>
      {gone ? (
        <div class="panel">
          <Empty title="There is no such session">It may have been released.</Empty>
        </div>
      ) : (
        <Problem failure={failure} stale={data !== undefined} />
      )}
      {diagnosis && <Diagnosis diagnosis={diagnosis} />}
      {events.length > 0 && <EventList events={events} />}
    </>
  );
}
