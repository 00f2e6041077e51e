import { PortClaims, startRedis } from '#local';
import { waitFor } from '#runtime';
import { readWorkerSettings } from '#settings';
import { log } from '#telemetry';
import { CallIndex, Connection } from '../index.js';

/** Starts a real Redis before the tests of a file, and connects to it. */
export function useConnection() {
  const store = {} as { connection: Connection };
  const ports = new PortClaims();
  let redis;
  beforeAll(async () => {
    log.level = 'silent';
    const port = await ports.tcp();
    redis = await startRedis(port);
    const connection = new Connection(
      readWorkerSettings({}, { FLOOR_REDIS_URL: `redis://127.0.0.1:${port}` }),
    );
    store.connection = connection;
    await waitFor(() => new CallIndex(connection).survey(0).then(() => connection.serving), 60_000);
  });
  afterAll(async () => {
    store.connection?.close();
    await redis?.kill();
    ports.release();
  });
  return store;
}
