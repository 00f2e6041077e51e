import type { CallView, ParticipantView } from '#views';
import { Traits } from '../parts/badges.js';
import { number } from '../parts/format.js';
import { Name } from '../parts/names.js';
import { Empty, Problem } from '../parts/notices.js';
import { Pager } from '../parts/pager.js';
import { Panel } from '../parts/panel.js';
import { type Column, Table } from '../parts/table.js';
import { Ties } from './ties.js';
import type { Roster } from './use-roster.js';

const columnsOf = (callId: string): Column<ParticipantView>[] => [
  {
    title: 'Participant',
    cell: (one) => (
      <>
        <Name person={one} callId={callId} /> <Traits traits={one.traits} />
        <small class="facts">
          {one.name !== one.mcpttId && <bdi>{one.mcpttId}</bdi>}
          <bdi title="Participant ID">{one.participantId}</bdi>
        </small>
        {one.ties.length > 0 && (
          <small class="facts">
            <Ties callId={callId} ties={one.ties} />
          </small>
        )}
      </>
    ),
  },
  { title: 'Relay', width: '20%', class: 'minor', cell: ({ relayId }) => <bdi>{relayId}</bdi> },
  { title: 'Top priority', width: '100px', class: 'number minor', cell: ({ maxPriority }) => maxPriority },
];

export function ParticipantList({ call, roster }: { call: CallView; roster: Roster }) {
  const { page, failure, pages, typed, setTyped } = roster;
  const aside = (
    <>
      <small role="status">
        {page?.search ? `${number(page.total)} found` : number(call.participantCount)}
      </small>
      <input
        type="search"
        aria-label="Search participants"
        placeholder="Alias or ID"
        maxLength={255}
        value={typed}
        onInput={(event) => setTyped(event.currentTarget.value)}
      />
    </>
  );
  return (
    <Panel title="Participants" aside={aside}>
      {failure?.code === 'INVALID_ARGUMENT' && <Problem failure={failure} />}
      {page?.total === 0 && <Empty title={page.search ? 'Nobody matches' : 'Nobody has joined'} />}
      {page && page.total > 0 && (
        <>
          <div class="scroller" tabIndex={0}>
            <Table
              label="Participants"
              columns={columnsOf(call.callId)}
              rows={page.participants}
              keyOf={(row) => row.participantId}
            />
          </div>
          <Pager pages={pages} next={page.nextPage} />
        </>
      )}
    </Panel>
  );
}
