import type { CallView, UrgentCalls } from '#views';
import { linkTo } from '../data/route.js';
import { capitalised, counted } from '../parts/format.js';
import { Names } from '../parts/names.js';

export const urgentClaims = ({ talkers, queue }: CallView) =>
  [...talkers, ...queue].filter(({ urgency }) => urgency !== 'normal');

function UrgentCall({ call }: { call: CallView }) {
  const { callId, groupId, urgency } = call;
  const people = urgentClaims(call);
  return (
    <li>
      <a href={linkTo('call', { id: callId })}>
        <b>{capitalised(urgency)}</b>{' '}
        <span>
          {people.length > 0 && (
            <>
              <Names people={people} />{' '}
            </>
          )}
          in <bdi>{groupId || callId}</bdi>
        </span>{' '}
        <i>Open the call</i>
      </a>
    </li>
  );
}

/** It stays in view on every page, and cannot be dismissed. */
export function UrgentBanner({ urgent: { calls, total } }: { urgent: UrgentCalls }) {
  const [first] = calls;
  if (!first) return null;
  return (
    <section class="banner" data-urgency={first.urgency} role="alert" aria-label="Urgent calls">
      <ul>
        {calls.map((call) => (
          <UrgentCall key={call.callId} call={call} />
        ))}
        {total > calls.length && (
          <li>
            <a href={linkTo('calls')}>And {counted(total - calls.length, 'more urgent call')}</a>
          </li>
        )}
      </ul>
    </section>
  );
}
