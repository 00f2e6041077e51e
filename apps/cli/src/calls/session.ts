import type { FloorClient } from '#api';
import { connect } from '../shell/client-options.js';

export interface OutputFlags {
  json?: boolean;
}

/** Runs `work` on a connection of its own. */
export async function withClient<T>(flags: object, work: (client: FloorClient) => Promise<T>): Promise<T> {
  const client = await connect(flags);
  try {
    return await work(client);
  } finally {
    client.close();
  }
}
