import { useState } from 'preact/hooks';
import type { CallView, ParticipantPage } from '#views';
import { get } from '../data/gateway.js';
import { usePoll } from '../data/use-poll.js';
import { useSettled } from '../data/use-settled.js';
import { usePages } from '../parts/pager.js';

export type Roster = ReturnType<typeof useRoster>;

/** One page of a call's participants, or of those that match a search. */
export function useRoster(callId: string, call?: CallView) {
  const pages = usePages();
  const [typed, setTyped] = useState('');
  const search = useSettled(typed.trim(), () => pages.setTrail([]));
  const { data: page, failure } = usePoll(
    async (signal) => ({
      search,
      ...(await get<ParticipantPage>('participants', { callId, search, page: pages.token }, signal)),
    }),
    [search, pages.token, call?.participantCount, call?.observerCount],
    3000,
  );
  return { page, failure, pages, typed, setTyped };
}
