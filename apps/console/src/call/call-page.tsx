import { useEffect } from 'preact/hooks';
import type { CallView, Person } from '#views';
import { cancellingRegroup, regrouping } from '../calls/regroup-questions.js';
import { serverTime } from '../data/clock.js';
import { get } from '../data/gateway.js';
import { useCallEvents } from '../data/use-call-events.js';
import { usePoll } from '../data/use-poll.js';
import { Action } from '../parts/action.js';
import { capitalised, counted, duration } from '../parts/format.js';
import { Badge } from '../parts/badges.js';
import { Empty, Problem } from '../parts/notices.js';
import { linkTo } from '../data/route.js';
import { Timeline } from '../timeline/timeline.js';
import { BearerPanel } from './bearer-panel.js';
import { EventList } from './event-list.js';
import { FloorPanel, ForwardedPanel, QueuePanel } from './floor-panel.js';
import { Observers } from './observers.js';
import { ParticipantList } from './participant-list.js';
import { clearing, ending, raising } from './questions.js';
import { useRoster } from './use-roster.js';

function Facts({ call }: { call: CallView }) {
  return (
    <p class="facts">
      {call.groupId && <bdi>{call.groupId}</bdi>}
      <span>{capitalised(call.kind)} call</span>
      <span>{capitalised(call.mode)}</span>
      <span>{counted(call.participantCount, 'participant')}</span>
      <span>Started {duration(serverTime() - call.createdAt)} ago</span>
    </p>
  );
}

function Actions({ call }: { call: CallView }) {
  return (
    <div class="actions">
      {call.urgency !== 'normal' && <Action question={clearing(call)} />}
      {call.ownUrgency !== 'emergency' && !call.forwarded && <Action question={raising(call)} />}
      {call.groupId && <Action question={regrouping(call.groupId)} />}
      <Action question={ending(call)} danger />
    </div>
  );
}

/** By participant ID. A later mention wins, unless it has no name. */
const namesOf = (people: Person[]) =>
  new Map(people.filter(({ mcpttId }) => mcpttId).map(({ participantId, name }) => [participantId, name]));

export function CallPage({ callId }: { callId: string }) {
  const details = usePoll((signal) => get<CallView>('call', { callId }, signal), []);
  const roster = useRoster(callId, details.data);
  const { events, failure } = useCallEvents(callId);
  useEffect(details.refresh, [events]);

  const gone = details.failure?.code === 'NOT_FOUND';
  const call = gone ? undefined : details.data;
  const hasEnded = gone && events.length > 0;
  const regrouped = hasEnded ? events.findLast((event) => event.regrouped)?.regrouped : undefined;
  const listed = roster.page?.participants.filter(({ observer }) => !observer) ?? [];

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
        {call && <Actions call={call} />}
        {regrouped && <Action question={cancellingRegroup(regrouped)} />}
      </div>
      <Problem failure={gone ? failure : (details.failure ?? failure)} stale={call !== undefined} />
      {gone && !hasEnded && (
        <div class="panel">
          <Empty title="There is no such call">It may have ended some time ago.</Empty>
        </div>
      )}
      {call && call.observerCount > 0 && <Observers call={call} />}
      {(call ?? hasEnded) && (
        <>
          {call && (
            <div class="pair">
              <div class="column">
                {call.forwarded ? <ForwardedPanel call={call} /> : <FloorPanel call={call} />}
                {!call.forwarded && <QueuePanel call={call} />}
                {call.bearers.length > 0 && <BearerPanel bearers={call.bearers} />}
              </div>
              <ParticipantList call={call} roster={roster} />
            </div>
          )}
          {!details.data?.forwarded && (
            <Timeline
              events={events}
              talkers={call?.talkers}
              present={call && listed.map(({ participantId }) => participantId)}
              names={namesOf([...events, ...(call?.talkers ?? []), ...listed])}
              endedAt={hasEnded ? events.at(-1)?.time : undefined}
            />
          )}
          <EventList events={events} />
        </>
      )}
    </>
  );
}
