import type { LoggerService } from '@nestjs/common';
import { collectProcessMetrics, log, startTracing } from '#telemetry';

export interface RunningService {
  /** Where it listens, for the log and for `up`. */
  addresses: Record<string, string>;
  stop(): Promise<void>;
}

/** NestJS's own start-up chatter stays at debug level. */
export const nestLogger: LoggerService = {
  log: (text: unknown) => log.debug({ text }, 'NestJS'),
  warn: (text: unknown) => log.warn({ text }, 'NestJS'),
  error: (error: unknown) => log.debug({ err: error }, 'NestJS'),
};

/** Starts a worker or a relay as this process. A first signal stops it in good order, a second at once. */
export async function runService(
  role: 'worker' | 'relay',
  logLevel: string,
  start: () => Promise<RunningService>,
): Promise<void> {
  log.level = logLevel;
  log.setBindings({ role });
  // Node would print the error's properties, where libraries keep commands and their arguments.
  process.on('uncaughtException', (error) => {
    log.fatal({ err: error }, 'crashed');
    process.exit(1);
  });
  collectProcessMetrics();
  const stopTracing = await startTracing(`floorkeeper-${role}`);
  const service = await start();
  log.info(service.addresses, 'started');
  process.send?.(service.addresses);

  let stopping = false;
  const stop = async () => {
    if (stopping) process.exit(1);
    stopping = true;
    log.info('stopping');
    await service.stop();
    await stopTracing();
    process.exit(0);
  };
  // The channel to `up` closes if that is killed, and its children should not outlive it.
  for (const event of ['SIGTERM', 'SIGINT', 'disconnect']) process.on(event, () => void stop());
}
