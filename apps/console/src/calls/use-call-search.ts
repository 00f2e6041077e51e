import type { CallSearchPage } from '#views';
import { get } from '../data/gateway.js';
import { type Poll, usePoll } from '../data/use-poll.js';

const ENOUGH_CALLS = 50;

export interface Search extends CallSearchPage {
  /** What this is the result of. */
  text: string;
  unfinished: boolean;
}

/** The worker looks at a limited number of calls for each request, so a rare match takes several. */
export function useCallSearch(text: string, page: string): Poll<Search> {
  return usePoll<Search>(
    async (signal, report) => {
      let found: Search = {
        text,
        calls: [],
        searched: 0,
        total: 0,
        ofUser: false,
        nextPage: page,
        unfinished: true,
      };
      while (found.unfinished) {
        const more = await get<CallSearchPage>('calls', { search: text, page: found.nextPage }, signal);
        const calls = [...found.calls, ...more.calls];
        const unfinished = more.nextPage !== '' && calls.length < ENOUGH_CALLS;
        found = { ...more, text, calls, searched: found.searched + more.searched, unfinished };
        report(found);
      }
      return found;
    },
    [text, page],
  );
}
