import type { FloorClient } from '#api';

const AT_ONCE = 100;

/** Empty calls named call-0000 and so on, in groups sip:team-0@example.org to sip:team-9@example.org. */
export async function createCalls(api: FloorClient, count: number): Promise<string[]> {
  const ids = Array.from({ length: count }, (_, at) => `call-${String(at).padStart(4, '0')}`);
  const create = (callId) =>
    api.createCall({ settings: { callId, groupId: `sip:team-${callId.at(-1)}@example.org` } });
  for (let at = 0; at < count; at += AT_ONCE) await Promise.all(ids.slice(at, at + AT_ONCE).map(create));
  return ids;
}
