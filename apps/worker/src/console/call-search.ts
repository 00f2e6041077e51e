import { ListCallsRequest } from '#api';
import { type CallSearchPage, type CallView, callView, type UrgentCalls, urgentFirst } from '#views';
import { DomainError } from '../foundation/domain-error.js';
import { pageToken } from '../foundation/request-fields.js';
import type { CallService } from '../calls/call-service.js';

const PAGE_SIZE = 50;
/** Small enough that floor requests are served between two steps. */
const CALLS_PER_STEP = 100;
const CALLS_PER_REQUEST = 2000;
/** Any beyond these keep their places among the ordinary calls. */
const MOST_URGENT = 500;

const folded = (text: string) => text.normalize('NFKC').toLowerCase();

function matches({ callId, groupId, talkers, urgency }: CallView, words: string[]): boolean {
  const texts = [
    callId,
    groupId,
    ...talkers.flatMap((talker) => [talker.name, talker.mcpttId, talker.participantId]),
  ];
  if (urgency !== 'normal') texts.push(urgency);
  const text = folded(texts.join(' '));
  return words.every((word) => text.includes(word));
}

async function list(service: CallService, request: Partial<ListCallsRequest>) {
  const { calls, totalSize, nextPageToken } = await service.list(ListCallsRequest.create(request));
  return { calls: calls.map(callView), total: totalSize, nextPage: nextPageToken };
}

/** What is typed may be no ID at all, or too long for one. */
function unlessNoId(error: unknown): undefined {
  if (error instanceof DomainError && ['invalid', 'not-found'].includes(error.kind)) return undefined;
  throw error;
}

/** Of everybody, or of one user. */
export async function urgentCalls(service: CallService, mcpttId = ''): Promise<UrgentCalls> {
  const { calls, total } = await list(service, { mcpttId, urgentOnly: true, pageSize: MOST_URGENT });
  return { calls: urgentFirst(calls), total };
}

/** A whole ID, as pasted from a log, is looked up and not searched for. */
async function lookUp(service: CallService, id: string) {
  if (id === '') return { named: [], ofUser: false };
  const [byCall, byUser] = await Promise.all([
    service.get({ callId: id }).catch(unlessNoId),
    list(service, { mcpttId: id, pageSize: 1 }).catch(unlessNoId),
  ]);
  return { named: byCall?.call ? [callView(byCall.call)] : [], ofUser: (byUser?.total ?? 0) > 0 };
}

/**
 * The first page is led by the urgent matches and by a call that is named in full. Then calls are read in order, a
 * user's own or else all, until there is a page of matches or the request has done its share.
 */
export async function searchCalls(
  service: CallService,
  search: string,
  page: string,
): Promise<CallSearchPage> {
  const { named, ofUser } = await lookUp(service, search.trim());
  const mcpttId = ofUser ? search.trim() : '';
  const words = ofUser ? [] : folded(search).split(/\s+/).filter(Boolean);
  const urgent = (await urgentCalls(service, mcpttId)).calls.filter((call) => matches(call, words));
  const leading = new Map([...urgent, ...named].map((call) => [call.callId, call]));

  const pageSize = words.length > 0 ? CALLS_PER_STEP : PAGE_SIZE;
  const found: CallView[] = [];
  const progress = { searched: 0, total: 0, nextPage: page };
  do {
    const step = await list(service, { mcpttId, pageSize, pageToken: progress.nextPage });
    Object.assign(progress, { total: step.total, nextPage: step.nextPage });
    for (const call of step.calls) {
      if (found.length === PAGE_SIZE) {
        progress.nextPage = pageToken({ ids: found.map(({ callId }) => callId), more: true });
        break;
      }
      progress.searched++;
      if (!leading.has(call.callId) && matches(call, words)) found.push(call);
    }
  } while (progress.nextPage && found.length < PAGE_SIZE && progress.searched < CALLS_PER_REQUEST);
  return { ...progress, ofUser, calls: page === '' ? [...leading.values(), ...found] : found };
}
