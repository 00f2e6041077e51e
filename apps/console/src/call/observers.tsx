import type { CallView, ParticipantPage } from '#views';
import { get } from '../data/gateway.js';
import { usePoll } from '../data/use-poll.js';
import { counted } from '../parts/format.js';
import { Names } from '../parts/names.js';

export function Observers({ call: { callId, observerCount } }: { call: CallView }) {
  const { data } = usePoll(
    (signal) => get<ParticipantPage>('participants', { callId, only: 'observers' }, signal),
    [observerCount],
    5000,
  );
  return (
    <p class="notice" role="note">
      <strong>
        {counted(observerCount, 'observer')} {observerCount === 1 ? 'hears' : 'hear'} every talker:
      </strong>
      <span>
        <Names people={data?.participants ?? []} callId={callId} />
        {data?.nextPage && ' and more'}
      </span>
    </p>
  );
}
