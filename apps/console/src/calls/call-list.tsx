import { useEffect, useRef, useState } from 'preact/hooks';
import type { CallView } from '#views';
import { serverTime } from '../data/clock.js';
import { capitalised, counted, duration, number } from '../parts/format.js';
import { Badge } from '../parts/badges.js';
import { Empty, Problem } from '../parts/notices.js';
import { Pager, usePages } from '../parts/pager.js';
import { type Column, Table } from '../parts/table.js';
import { linkTo, replaceRoute } from '../data/route.js';
import { type Search, useCallSearch } from './use-call-search.js';

const TYPING_PAUSE = 200;

const COLUMNS: Column<CallView>[] = [
  {
    title: 'Call',
    cell: ({ callId, groupId, kind, urgency }) => (
      <>
        <a class="strong" href={linkTo('call', { id: callId })}>
          <bdi>{callId}</bdi>
        </a>{' '}
        <Badge state={urgency} />
        <small>
          <bdi>{groupId || `${capitalised(kind)} call`}</bdi>
        </small>
      </>
    ),
  },
  { title: 'Floor', class: 'minor', width: '136px', cell: ({ state }) => <Badge state={state} /> },
  {
    title: 'Talking',
    width: '22%',
    cell: ({ talkers }) =>
      talkers.map(({ participantId }, at) => (
        <>
          {at > 0 && ', '}
          <bdi>{participantId}</bdi>
        </>
      )),
  },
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

function summaryOf({ text, calls, searched, total, nextPage, unfinished }: Search): string {
  if (total === 0) return 'None at present';
  if (!text) return `${counted(total, 'live call')}, in order of ID`;
  if (unfinished) return `Searching: ${number(searched)} of ${counted(total, 'call')}`;
  return `${number(calls.length)}${nextPage && ' or more'} found among ${counted(total, 'live call')}`;
}

function NoCalls({ search, hasPlayground }: { search: Search; hasPlayground: boolean }) {
  if (search.unfinished) return <Empty title="Searching" />;
  if (search.text)
    return (
      <Empty title="No call matches">Search finds any part of a call ID, a group ID or a talker's ID.</Empty>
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
  const [text, setText] = useState(search.trim());
  const pages = usePages();
  const { data, failure } = useCallSearch(text, pages.token);
  const field = useRef<HTMLInputElement>(null);

  useEffect(() => {
    if (search.trim() === text) return;
    const timer = setTimeout(() => {
      setText(search.trim());
      pages.setTrail([]);
    }, TYPING_PAUSE);
    return () => clearTimeout(timer);
  }, [search]);

  useEffect(() => {
    const focusOnSlash = (event: KeyboardEvent) => {
      if (event.key !== '/' || event.target === field.current) return;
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
          placeholder="Search by call, group or talker"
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
    </>
  );
}
