import { useEffect, useState } from 'preact/hooks';
import type { CallDetails, CallView, ParticipantPage } from '#views';
import { serverTime } from '../data/clock.js';
import { get, post } from '../data/gateway.js';
import { useCallEvents } from '../data/use-call-events.js';
import { usePoll } from '../data/use-poll.js';
import { capitalised, counted, duration } from '../parts/format.js';
import { Badge } from '../parts/badges.js';
import { Confirmation, type Question } from '../parts/confirmation.js';
import { Empty, Problem } from '../parts/notices.js';
import { usePages } from '../parts/pager.js';
import { linkTo } from '../data/route.js';
import { Timeline } from '../timeline/timeline.js';
import { EventList } from './event-list.js';
import { FloorPanel } from './floor-panel.js';
import { ParticipantList } from './participant-list.js';

const endingOf = ({ callId, participantCount }: CallView): Question => ({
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

const revokingOf = (callId: string, participantId: string): Question => ({
  title: 'Revoke the floor?',
  consequence: (
    <>
      <bdi class="strong">{participantId}</bdi> is told to stop talking, stays in the call and may ask again.
    </>
  ),
  verb: 'Revoke',
  act: () => post('revoke', { callId, participantId }),
});

function Facts({ call }: { call: CallView }) {
  return (
    <p class="facts">
      {call.groupId && <bdi>{call.groupId}</bdi>}
      <span>{capitalised(call.kind)} call</span>
      <span>{capitalised(call.mode)}</span>
      <span>Started {duration(serverTime() - call.createdAt)} ago</span>
    </p>
  );
}

export function CallPage({ callId }: { callId: string }) {
  const pages = usePages();
  const details = usePoll((signal) => get<CallDetails>('call', { callId }, signal), []);
  const roster = usePoll(
    (signal) => get<ParticipantPage>('participants', { callId, page: pages.token }, signal),
    [pages.token, details.data?.participantCount],
    3000,
  );
  const { events, failure } = useCallEvents(callId);
  useEffect(details.refresh, [events]);
  const [question, setQuestion] = useState<Question>();

  const gone = details.failure?.code === 'NOT_FOUND';
  const call = gone ? undefined : details.data;
  const hasEnded = gone && events.length > 0;

  return (
    <>
      <a class="back" href={linkTo('calls')}>
        All calls
      </a>
      <div class="heading">
        <div>
          <h1>
            <bdi>{callId}</bdi> {call && <Badge state={call.urgency} />}
            {hasEnded && <Badge state="ended" />}
          </h1>
          {call && <Facts call={call} />}
          {hasEnded && <p role="status">This call has ended. Its events are kept for a while.</p>}
        </div>
        {call && (
          <button class="danger" onClick={() => setQuestion(endingOf(call))}>
            End call
          </button>
        )}
      </div>
      <Problem failure={gone ? failure : (details.failure ?? failure)} stale={call !== undefined} />
      {gone && !hasEnded && (
        <div class="panel">
          <Empty title="There is no such call">It may have ended some time ago.</Empty>
        </div>
      )}
      {call && <FloorPanel call={call} onRevoke={(id) => setQuestion(revokingOf(callId, id))} />}
      {(call ?? hasEnded) && (
        <>
          <Timeline
            events={events}
            talkers={call?.talkers}
            present={call && roster.data?.participants.map(({ participantId }) => participantId)}
            endedAt={hasEnded ? events.at(-1)?.time : undefined}
          />
          <div class="pair">
            {call && <ParticipantList count={call.participantCount} page={roster.data} pages={pages} />}
            <EventList events={events} />
          </div>
        </>
      )}
      {question && <Confirmation question={question} onClose={() => setQuestion(undefined)} />}
    </>
  );
}
