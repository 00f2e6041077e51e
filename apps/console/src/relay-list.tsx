import type { RelayView } from '#views';
import { get, post } from './data/gateway.js';
import { usePoll } from './data/use-poll.js';
import { Action } from './parts/action.js';
import type { Question } from './parts/confirmation.js';
import { counted, number } from './parts/format.js';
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

const draining = ({ relayId, legs }: RelayView): Question => ({
  title: 'Drain this relay?',
  consequence: (
    <>
      <bdi class="strong">{relayId}</bdi> takes no new participants, and application servers are asked to move
      the {counted(legs, 'participant')} on it. While no other relay is ready, nobody can join a call.
    </>
  ),
  verb: 'Drain',
  act: () => post('drain', { relayId }),
});

const endingDrain = ({ relayId }: RelayView): Question => ({
  title: 'End this drain?',
  consequence: (
    <>
      <bdi class="strong">{relayId}</bdi> takes new participants again. Those who have moved stay where they
      are.
    </>
  ),
  verb: 'End drain',
  act: () => post('drain', { relayId, cancel: true }),
});

function State({ relay }: { relay: RelayView }) {
  const question = relay.state === 'ready' ? draining(relay) : endingDrain(relay);
  return (
    <div class="actions">
      <Badge state={relay.state} />{' '}
      {relay.state !== 'lost' && <Action question={question} of={relay.relayId} />}
    </div>
  );
}

const COLUMNS: Column<RelayView>[] = [
  { title: 'Relay', cell: ({ relayId }) => <bdi class="strong">{relayId}</bdi> },
  { title: 'State', class: 'roomy', cell: (relay) => <State relay={relay} /> },
  { title: 'Load', width: '28%', cell: (relay) => <Load relay={relay} /> },
  { title: 'Calls', width: '80px', class: 'number minor', cell: ({ calls }) => number(calls) },
  { title: 'Standbys', width: '90px', class: 'number minor', cell: ({ standbys }) => number(standbys) },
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
