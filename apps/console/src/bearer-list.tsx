import type { BearerView } from '#views';
import { get, post } from './data/gateway.js';
import { usePoll } from './data/use-poll.js';
import { Action } from './parts/action.js';
import { CallLink } from './parts/call-link.js';
import type { Question } from './parts/confirmation.js';
import { capitalised, counted } from './parts/format.js';
import { Empty, Problem } from './parts/notices.js';
import { type Column, Table } from './parts/table.js';

const releasing = ({ bearerId, callIds }: BearerView): Question => ({
  title: 'Release this bearer?',
  consequence: (
    <>
      <bdi class="strong">{bearerId}</bdi> carries {counted(callIds.length, 'call')}. Its listeners go back to
      unicast, which loads their cells. Only the application server can register it again.
    </>
  ),
  verb: 'Release',
  act: () => post('release-bearer', { bearerId }),
});

const COLUMNS: Column<BearerView>[] = [
  {
    title: 'Bearer',
    class: 'roomy',
    cell: (bearer) => (
      <div class="actions">
        <div>
          <bdi class="strong">{bearer.bearerId}</bdi> <small>TMGI {bearer.tmgi}</small>
        </div>
        <Action question={releasing(bearer)} of={bearer.bearerId} danger />
      </div>
    ),
  },
  { title: 'Address', class: 'minor', cell: ({ address }) => address },
  { title: 'Gateway', class: 'minor', cell: ({ gateway }) => gateway || 'None: IP multicast' },
  { title: 'Protection', width: '160px', class: 'minor', cell: ({ protection }) => capitalised(protection) },
  {
    title: 'Subchannels',
    width: '130px',
    cell: ({ callIds, subchannels }) => `${callIds.length} of ${subchannels} in use`,
  },
  {
    title: 'Calls',
    class: 'minor',
    cell: ({ callIds }) =>
      callIds.map((callId) => (
        <div key={callId}>
          <CallLink callId={callId} />
        </div>
      )),
  },
];

export function BearerList() {
  const { data, failure } = usePoll((signal) => get<{ bearers: BearerView[] }>('bearers', {}, signal), []);
  return (
    <>
      <div class="heading">
        <div>
          <h1>Bearers</h1>
          <p>An MBMS bearer carries one copy of a call to all its listeners. Each call takes a subchannel.</p>
        </div>
      </div>
      <Problem failure={failure} stale={data !== undefined} />
      {data && (
        <div class="panel">
          {data.bearers.length > 0 ? (
            <Table label="Bearers" columns={COLUMNS} rows={data.bearers} keyOf={({ bearerId }) => bearerId} />
          ) : (
            <Empty title="No bearers">
              One that <code>FLOOR_BEARERS</code> names appears here when an application server registers it.
            </Empty>
          )}
        </div>
      )}
    </>
  );
}
