import { type CallSearchPage, type CallView, callView } from '#views';
import { DomainError } from '../foundation/domain-error.js';
import { pageToken } from '../foundation/request-fields.js';
import type { CallService } from '../calls/call-service.js';

const PAGE_SIZE = 50;
/** Small enough that floor requests are served between two steps. */
const CALLS_PER_STEP = 100;
const CALLS_PER_REQUEST = 2000;

const folded = (text: string) => text.normalize('NFKC').toLowerCase();

function matches({ callId, groupId, talkers, urgency }: CallView, words: string[]): boolean {
  const texts = [callId, groupId, ...talkers.map((talker) => talker.participantId)];
  if (urgency !== 'normal') texts.push(urgency);
  const text = folded(texts.join(' '));
  return words.every((word) => text.includes(word));
}

async function callsNamed(service: CallService, callId: string): Promise<CallView[]> {
  try {
    const { call } = await service.get({ callId });
    return call ? [callView(call)] : [];
  } catch (error) {
    if (error instanceof DomainError) return [];
    throw error;
  }
}

/** Reads calls in order until it has a page of matches or has done its share. `nextPage` goes on from there. */
export async function searchCalls(
  service: CallService,
  search: string,
  page: string,
): Promise<CallSearchPage> {
  const words = folded(search).split(/\s+/).filter(Boolean);
  const pageSize = words.length > 0 ? CALLS_PER_STEP : PAGE_SIZE;
  // A whole ID, as pasted from a log, comes first and at once.
  const wholeId = search.trim();
  const calls = page === '' ? await callsNamed(service, wholeId) : [];
  const result: CallSearchPage = { calls, searched: 0, total: 0, nextPage: page };
  do {
    const step = await service.list({
      groupId: '',
      mcpttId: '',
      urgentOnly: false,
      pageSize,
      pageToken: result.nextPage,
    });
    result.total = step.totalSize;
    for (const call of step.calls.map(callView)) {
      if (result.calls.length === PAGE_SIZE)
        return {
          ...result,
          nextPage: pageToken({ ids: result.calls.map(({ callId }) => callId), more: true }),
        };
      result.searched++;
      if (call.callId !== wholeId && matches(call, words)) result.calls.push(call);
    }
    result.nextPage = step.nextPageToken;
  } while (result.nextPage && result.calls.length < PAGE_SIZE && result.searched < CALLS_PER_REQUEST);
  return result;
}
