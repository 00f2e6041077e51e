import type { ParticipantPage, ParticipantView } from '#views';
import { capitalised, number } from '../parts/format.js';
import { Empty } from '../parts/notices.js';
import { Pager, type Pages } from '../parts/pager.js';
import { Panel } from '../parts/panel.js';
import { type Column, Table } from '../parts/table.js';

const COLUMNS: Column<ParticipantView>[] = [
  {
    title: 'Participant',
    cell: ({ participantId, mcpttId, traits }) => (
      <>
        <bdi class="strong">{participantId}</bdi>{' '}
        {traits.map((trait) => (
          <span key={trait} class="badge">
            {capitalised(trait)}
          </span>
        ))}
        <small>
          <bdi>{mcpttId}</bdi>
        </small>
      </>
    ),
  },
  { title: 'Relay', width: '26%', class: 'minor', cell: ({ relayId }) => <bdi>{relayId}</bdi> },
  { title: 'Top priority', width: '110px', class: 'number', cell: ({ maxPriority }) => maxPriority },
];

export function ParticipantList({
  count,
  page,
  pages,
}: {
  count: number;
  page?: ParticipantPage;
  pages: Pages;
}) {
  return (
    <Panel title="Participants" aside={<small>{number(count)}</small>}>
      {count === 0 && <Empty title="Nobody has joined" />}
      {count > 0 && page && (
        <>
          <div class="scroller" tabIndex={0}>
            <Table
              label="Participants"
              columns={COLUMNS}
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
