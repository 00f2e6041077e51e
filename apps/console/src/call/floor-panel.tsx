import type { ComponentChildren } from 'preact';
import type { CallView, Claim } from '#views';
import { useNow } from '../data/clock.js';
import { Action } from '../parts/action.js';
import { duration, number } from '../parts/format.js';
import { Badge } from '../parts/badges.js';
import { Name, UserBehindAlias } from '../parts/names.js';
import { Panel } from '../parts/panel.js';
import { cancellingQueue, cancellingRequest, revoking } from './questions.js';

function Who({ callId, claim, children }: { callId: string; claim: Claim; children?: ComponentChildren }) {
  return (
    <div>
      <Name person={claim} callId={callId} /> <UserBehindAlias person={claim} />{' '}
      <Badge state={claim.urgency} />{' '}
      <small>
        Priority {claim.priority}
        {children}
      </small>
    </div>
  );
}

export function FloorPanel({ call: { callId, state, talkers } }: { call: CallView }) {
  const now = useNow(1000);
  return (
    <Panel title="Floor" aside={<Badge state={state} />}>
      {talkers.length === 0 && <p class="nothing">Nobody has the floor.</p>}
      <ul class="claims">
        {talkers.map((talker) => (
          <li key={`${talker.participantId} ${talker.mcpttId}`}>
            <span class="disc talking" />
            <Who callId={callId} claim={talker}>
              , for {duration(now - talker.grantedAt)}
              {talker.overriding && ', on the second floor'}
            </Who>
            <Action question={revoking(callId, talker)} of={talker.name} danger />
          </li>
        ))}
      </ul>
    </Panel>
  );
}

export function ForwardedPanel({ call }: { call: CallView }) {
  return (
    <Panel title="Floor" aside={<Badge state={call.state} />}>
      <p class="nothing">
        This call is forwarded: another server controls its floor, and knows who talks. Each client has two
        legs here, which are partners: one to the client, and one to that server.
      </p>
    </Panel>
  );
}

/** All of it, with no scroll bar to hide a request behind. */
export function QueuePanel({ call }: { call: CallView }) {
  const { callId, queue } = call;
  const aside = queue.length > 0 && (
    <div class="actions">
      <small>{number(queue.length)} waiting</small>
      <Action question={cancellingQueue(call)} />
    </div>
  );
  return (
    <Panel title="Queue" aside={aside}>
      {queue.length === 0 && <p class="nothing">Nobody is waiting.</p>}
      <ol class="claims queue">
        {queue.map((request, at) => (
          <li key={`${request.participantId} ${request.mcpttId}`}>
            <span class="disc queued">{at + 1}</span>
            <Who callId={callId} claim={request} />
            <Action question={cancellingRequest(callId, request)} of={`of ${request.name}`} />
          </li>
        ))}
      </ol>
    </Panel>
  );
}
