import { type FloorClient, type ServiceError, Status } from '#api';
import { quote } from '#wire';
import { clientOptionsOf, connect } from '../shell/client-options.js';
import { commandLine } from '../shell/command-line.js';

export interface OutputFlags {
  json?: boolean;
}

export const codeOf = (error: unknown) => (error as Partial<ServiceError>).code;

function explain({ code, details }: ServiceError, address: string): string {
  // Text from the network, which must not steer the terminal.
  const said = /[\p{C}\p{Zl}\p{Zp}]/u.test(details) ? quote(details) : details;
  if (code === Status.UNAUTHENTICATED)
    return `The worker at ${address} needs its API token. Set FLOOR_API_TOKEN to the worker's value, or FLOOR_API_TOKEN_FILE`;
  if (code === Status.DEADLINE_EXCEEDED) return `The worker at ${address} did not answer in time`;
  if (code !== Status.UNAVAILABLE || !/connect/i.test(details)) return said;
  if (/ECONNREFUSED/.test(details))
    return `No worker answers at ${address}. Start one with "${commandLine('up')}", or name another with --server`;
  return `Cannot reach a worker at ${address}. Check --server and the --tls flags. ${said}`;
}

/** Runs `work` on a connection of its own. A gRPC failure comes out in plain words, and keeps its code. */
export async function withClient<T>(flags: object, work: (client: FloorClient) => Promise<T>): Promise<T> {
  const client = await connect(flags);
  try {
    return await work(client);
  } catch (cause) {
    const code = codeOf(cause);
    if (typeof code !== 'number') throw cause;
    const message = explain(cause as ServiceError, clientOptionsOf(flags).address);
    throw Object.assign(new Error(message, { cause }), { code });
  } finally {
    client.close();
  }
}
