import type { CallDetails } from '#views';
import { useNow } from '../data/clock.js';
import { duration } from '../parts/format.js';
import { Badge } from '../parts/badges.js';
import { Panel } from '../parts/panel.js';

function Who({ call, id }: { call: CallDetails; id: string }) {
  return (
    <>
      <bdi class="strong">{id}</bdi>{' '}
      <bdi class="user">{call.users.find(({ participantId }) => participantId === id)?.mcpttId}</bdi>
    </>
  );
}

export function FloorPanel({
  call,
  onRevoke,
}: {
  call: CallDetails;
  onRevoke: (participantId: string) => void;
}) {
  const now = useNow(1000);
  return (
    <div class="pair even">
      <Panel title="Floor" aside={<Badge state={call.state} />}>
        {call.talkers.length === 0 && <p class="nothing">Nobody has the floor.</p>}
        <ul class="claims">
          {call.talkers.map(({ participantId, priority, grantedAt, overriding }) => (
            <li key={participantId}>
              <span class="disc talking" />
              <div>
                <Who call={call} id={participantId} />
                <small>
                  Priority {priority}, for {duration(now - grantedAt)}
                  {overriding && ', on the second floor'}
                </small>
              </div>
              <button
                class="danger"
                aria-label={`Revoke ${participantId}`}
                onClick={() => onRevoke(participantId)}
              >
                Revoke
              </button>
            </li>
          ))}
        </ul>
      </Panel>
      <Panel title="Queue">
        {call.queue.length === 0 && <p class="nothing">Nobody is waiting.</p>}
        <ol class="claims">
          {call.queue.map(({ participantId, priority }, at) => (
            <li key={at}>
              <span class="disc queued">{at + 1}</span>
              <div>
                <Who call={call} id={participantId} />
                <small>Priority {priority}</small>
              </div>
            </li>
          ))}
        </ol>
      </Panel>
    </div>
  );
}
