import type { SessionPage, SessionView } from '#views';
import { serverTime } from './data/clock.js';
import { get } from './data/gateway.js';
import { linkTo, replaceRoute } from './data/route.js';
import { usePoll } from './data/use-poll.js';
import { useSettled } from './data/use-settled.js';
import { Badge } from './parts/badges.js';
import { CallLink } from './parts/call-link.js';
import { counted, duration } from './parts/format.js';
import { Empty, Problem } from './parts/notices.js';
import { Pager, usePages } from './parts/pager.js';
import { type Column, Table } from './parts/table.js';

type Found = SessionPage & { mcpttId: string };

const COLUMNS: Column<SessionView>[] = [
  {
    title: 'User',
    cell: ({ sessionId, mcpttId }) => (
      <>
        <a class="strong" href={linkTo('session', { id: sessionId })}>
          <bdi>{mcpttId}</bdi>
        </a>{' '}
        <small>
          <bdi title="Session ID">{sessionId}</bdi>
        </small>
      </>
    ),
  },
  { title: 'State', width: '136px', cell: ({ state }) => <Badge state={state} /> },
  { title: 'Call', class: 'minor', cell: ({ callId }) => callId && <CallLink callId={callId} /> },
  { title: 'Relay', width: '16%', class: 'minor', cell: ({ relayId }) => <bdi>{relayId}</bdi> },
  {
    title: 'Age',
    width: '110px',
    class: 'number minor',
    cell: ({ createdAt }) => duration(serverTime() - createdAt),
  },
];

function summaryOf({ mcpttId, total }: Found): string {
  const sessions = counted(total, 'pre-established session');
  if (total === 0) return 'None at present';
  return mcpttId ? `This user has ${sessions}` : sessions;
}

function NoSessions({ found: { mcpttId, total } }: { found: Found }) {
  if (total > 0) return <Empty title="No more sessions" />;
  if (mcpttId) return <Empty title="No session matches">Search takes a user's whole MCPTT ID.</Empty>;
  return (
    <Empty title="No sessions">
      A pre-established session keeps a radio's ports ready between its calls. It appears here when an
      application server creates it.
    </Empty>
  );
}

export function SessionList({ search }: { search: string }) {
  const pages = usePages();
  const mcpttId = useSettled(search.trim(), () => pages.setTrail([]));
  const { data, failure } = usePoll<Found>(
    async (signal) => ({
      mcpttId,
      ...(await get<SessionPage>('sessions', { mcpttId, page: pages.token }, signal)),
    }),
    [mcpttId, pages.token],
  );
  return (
    <>
      <div class="heading">
        <div>
          <h1>Sessions</h1>
          <p role="status">{data ? summaryOf(data) : !failure && 'Loading'}</p>
        </div>
        <input
          type="search"
          aria-label="Search sessions"
          placeholder="A user's whole MCPTT ID"
          maxLength={255}
          value={search}
          onInput={(event) => replaceRoute(linkTo('sessions', { search: event.currentTarget.value }))}
        />
      </div>
      <Problem failure={failure} stale={data !== undefined} />
      {data && (
        <div class="panel">
          {data.sessions.length > 0 ? (
            <Table label="Sessions" columns={COLUMNS} rows={data.sessions} keyOf={(row) => row.sessionId} />
          ) : (
            <NoSessions found={data} />
          )}
          <Pager pages={pages} next={data.nextPage} />
        </div>
      )}
    </>
  );
}
