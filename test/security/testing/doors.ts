import { once } from 'node:events';
import { credentials, Metadata, status } from '@grpc/grpc-js';
import { type ClientOptions, createClient, UNARY_METHODS } from '#api';
import { RelayLinkServiceClient } from '#link';

/** The name of the status that a call ends with. */
export const outcomeOf = (call: Promise<unknown>): Promise<string> =>
  call.then(
    () => 'OK',
    (error) => status[error.code] ?? String(error),
  );

/** The distinct outcomes of every RPC of the API. The requests are empty or wrong, so they change nothing. */
export async function apiOutcomes(options: ClientOptions): Promise<string[]> {
  const client = createClient({ ...options, retry: false });
  const calls = [
    ...UNARY_METHODS.map((method) => client[method]({})),
    client.watchEvents({ cursor: 'not a cursor' }).next(),
  ];
  const outcomes = await Promise.all(calls.map(outcomeOf));
  client.close();
  return [...new Set(outcomes)].sort();
}

/** What `apiOutcomes` gives once the door is passed. */
export const API_OPEN = ['INVALID_ARGUMENT', 'OK'];

export function linkClient({ address, token, tls }: ClientOptions) {
  const metadata = new Metadata();
  if (token) metadata.set('authorization', `Bearer ${token}`);
  const secured = tls ? credentials.createSsl(tls.ca, tls.key, tls.cert) : credentials.createInsecure();
  const client = new RelayLinkServiceClient(address, secured, {
    'grpc.use_local_subchannel_pool': 1,
    ...(tls?.serverName && { 'grpc.ssl_target_name_override': tls.serverName }),
  });
  return { client, metadata };
}

/** The outcomes of the relay link's RPCs. Its stream is OK once a heartbeat comes. */
export async function linkOutcomes(options: ClientOptions): Promise<string[]> {
  const { client, metadata } = linkClient(options);
  const stream = client.link(metadata).on('error', () => undefined);
  const outcome = await outcomeOf(once(stream, 'data'));
  stream.cancel();
  client.close();
  return [outcome];
}
