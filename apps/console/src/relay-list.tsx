import type { RelayView } from '#views';
import { get } from './data/gateway.js';
import { usePoll } from './data/use-poll.js';
import { number } from './parts/format.js';
import { Badge } from './parts/badges.js';
import { Empty, Problem } from './parts/notices.js';
import { type Column, Table } from './parts/table.js';

function Load({ relay: { legs, capacity } }: { relay: RelayView }) {
  return (
    <div class="load">
      <meter
        aria-label="Load"
        value={legs}
        max={capacity}
        low={capacity * 0.7}
        high={capacity * 0.9}
        optimum={0}
      />
      <span>
        {number(legs)} of {number(capacity)} legs
      </span>
    </div>
  );
}

const COLUMNS: Column<RelayView>[] = [
  { title: 'Relay', cell: ({ relayId }) => <bdi class="strong">{relayId}</bdi> },
  { title: 'State', width: '110px', cell: ({ state }) => <Badge state={state} /> },
  { title: 'Load', width: '34%', cell: (relay) => <Load relay={relay} /> },
  { title: 'Calls', class: 'number', cell: ({ calls }) => number(calls) },
  { title: 'Standbys', class: 'number', cell: ({ standbys }) => number(standbys) },
  { title: 'Address', class: 'minor', cell: ({ addresses }) => addresses.join(', ') },
  { title: 'Linked to worker', class: 'minor', cell: ({ workerId }) => <bdi>{workerId}</bdi> },
];

export function RelayList() {
  const { data, failure } = usePoll((signal) => get<{ relays: RelayView[] }>('relays', {}, signal), []);
  return (
    <>
      <div class="heading">
        <div>
          <h1>Relays</h1>
          <p>They carry voice and floor messages. A leg is one participant's ports.</p>
        </div>
      </div>
      <Problem failure={failure} stale={data !== undefined} />
      {data && (
        <div class="panel">
          {data.relays.length > 0 ? (
            <Table label="Relays" columns={COLUMNS} rows={data.relays} keyOf={({ relayId }) => relayId} />
          ) : (
            <Empty title="No relays">
              Nobody can join a call without one. Start one with <code>floorkeeper relay</code>.
            </Empty>
          )}
        </div>
      )}
    </>
  );
}
