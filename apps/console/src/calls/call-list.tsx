import { useEffect, useRef } from 'preact/hooks';
import type { CallView } from '#views';
import { serverTime } from '../data/clock.js';
import { capitalised, counted, duration, number } from '../parts/format.js';
import { Action } from '../parts/action.js';
import { Badge, ObserverBadge } from '../parts/badges.js';
import { Names } from '../parts/names.js';
import { Empty, Problem } from '../parts/notices.js';
import { Pager, usePages } from '../parts/pager.js';
import { type Column, Table } from '../parts/table.js';
import { linkTo, replaceRoute } from '../data/route.js';
import { useSettled } from '../data/use-settled.js';
import { cancellingRegroup } from './regroup-questions.js';
import { type Search, useCallSearch } from './use-call-search.js';

const COLUMNS: Column<CallView>[] = [
  {
    title: 'Call',
    cell: ({ callId, groupId, kind, urgency, observerCount }) => (
      <>
        <a class="strong" href={linkTo('call', { id: callId })}>
          <bdi>{callId}</bdi>
        </a>{' '}
        <Badge state={urgency} /> <ObserverBadge count={observerCount} />
        <small>
          <bdi>{groupId || `${capitalised(kind)} call`}</bdi>
        </small>
      </>
    ),
  },
  { title: 'Floor', class: 'minor', width: '136px', cell: ({ state }) => <Badge state={state} /> },
  { title: 'Talking', class: 'roomy', cell: ({ talkers }) => <Names people={talkers} /> },
  { title: 'Mode', width: '130px', class: 'minor', cell: ({ mode }) => capitalised(mode) },
  { title: 'Queued', width: '80px', class: 'number minor', cell: ({ queue }) => queue.length || '' },
  {
    title: 'Participants',
    width: '110px',
    class: 'number minor',
    cell: ({ participantCount }) => number(participantCount),
  },
  {
    title: 'Age',
    width: '110px',
    class: 'number minor',
    cell: ({ createdAt }) => duration(serverTime() - createdAt),
  },
];

function summaryOf({ text, calls, searched, total, ofUser, nextPage, unfinished }: Search): string {
  if (total === 0) return 'None at present';
  if (!text) return `${counted(total, 'live call')}, urgent ones first`;
  if (ofUser) return `This user is in ${counted(total, 'live call')}`;
  if (unfinished) return `Searching: ${number(searched)} of ${counted(total, 'call')}`;
  return `${number(calls.length)}${nextPage && ' or more'} found among ${counted(total, 'live call')}`;
}

function NoCalls({ search, hasPlayground }: { search: Search; hasPlayground: boolean }) {
  if (search.unfinished) return <Empty title="Searching" />;
  if (search.text)
    return (
      <Empty title="No call matches">
        Search finds any part of a call ID, a group ID or a talker's name, and the calls of a user whose whole
        MCPTT ID you give.
      </Empty>
    );
  if (search.total > 0) return <Empty title="No more calls" />;
  return (
    <Empty title="No live calls">
      A call appears here when an application server creates it.{' '}
      {hasPlayground && (
        <>
          To try one, open the <a href={linkTo('playground')}>playground</a>.
        </>
      )}
    </Empty>
  );
}

export function CallList({ search, hasPlayground }: { search: string; hasPlayground: boolean }) {
  const pages = usePages();
  const text = useSettled(search.trim(), () => pages.setTrail([]));
  const { data, failure } = useCallSearch(text, pages.token);
  const field = useRef<HTMLInputElement>(null);

  useEffect(() => {
    const focusOnSlash = (event: KeyboardEvent) => {
      if (event.key !== '/' || event.target instanceof HTMLInputElement) return;
      event.preventDefault();
      field.current?.focus();
    };
    addEventListener('keydown', focusOnSlash);
    return () => removeEventListener('keydown', focusOnSlash);
  }, []);

  return (
    <>
      <div class="heading">
        <div>
          <h1>Calls</h1>
          <p role="status">{data ? summaryOf(data) : !failure && 'Loading'}</p>
        </div>
        <input
          ref={field}
          type="search"
          aria-label="Search calls"
          aria-keyshortcuts="/"
          placeholder="Search by call, group, talker or MCPTT ID"
          maxLength={255}
          value={search}
          onInput={(event) => replaceRoute(linkTo('calls', { search: event.currentTarget.value }))}
        />
      </div>
      <Problem failure={failure} stale={data !== undefined} />
      {data && (
        <div class="panel">
          {data.calls.length > 0 ? (
            <Table label="Calls" columns={COLUMNS} rows={data.calls} keyOf={({ callId }) => callId} />
          ) : (
            <NoCalls search={data} hasPlayground={hasPlayground} />
          )}
          <Pager pages={pages} next={data.unfinished ? '' : data.nextPage} />
        </div>
      )}
      <div class="actions">
        <Action question={cancellingRegroup()} />
      </div>
    </>
  );
}
