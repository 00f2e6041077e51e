import type { FloorClient, ListParticipantsRequest, Participant } from '#api';

const PAGE_SIZE = 500;

export async function* pages<Page extends { nextPageToken: string }>(
  read: (page: { pageSize: number; pageToken: string }) => Promise<Page>,
): AsyncGenerator<Page> {
  let pageToken = '';
  do {
    const page = await read({ pageSize: PAGE_SIZE, pageToken });
    yield page;
    pageToken = page.nextPageToken;
  } while (pageToken);
}

export async function allParticipants(
  client: FloorClient,
  request: Partial<ListParticipantsRequest>,
): Promise<Participant[]> {
  const participants: Participant[] = [];
  for await (const page of pages((next) => client.listParticipants({ ...request, ...next })))
    participants.push(...page.participants);
  return participants;
}
