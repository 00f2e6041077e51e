import 'reflect-metadata';
import { NestFactory } from '@nestjs/core';
import { nestLogger, ProbeServer, type RunningService, runService } from '#runtime';
import { type Flags, formatHostPort, readWorkerSettings, type WorkerSettings } from '#settings';
import { grpcOptions } from './api/grpc-options.js';
import { ConsoleServer } from './console/console-server.js';
import { Playground } from './console/playground/playground.js';
import { WorkerConfig } from './worker-config.js';
import { WorkerLifecycle } from './worker-lifecycle.js';
import { WorkerModule } from './worker.module.js';

async function startWorker(settings: WorkerSettings): Promise<RunningService> {
  const config = new WorkerConfig(settings);
  const app = await NestFactory.createMicroservice(WorkerModule.with(config), {
    ...grpcOptions(settings, (server) => lifecycle.addServicesTo(server)),
    logger: nestLogger,
    abortOnError: false,
  });
  const lifecycle: WorkerLifecycle = app.get(WorkerLifecycle);
  const probes = new ProbeServer({
    whyNotReady: () => lifecycle.whyNotReady(),
    fallback: app.get(ConsoleServer).listener,
  });
  const grpc = formatHostPort(settings.grpcListen);
  await app.listen().catch((error: unknown) => {
    throw new Error(`Cannot listen on ${grpc}: is it in use? Set FLOOR_GRPC_LISTEN`, { cause: error });
  });
  const http = formatHostPort(await probes.listen(settings.httpListen));

  return {
    addresses: { grpc, http, worker_id: config.workerId },
    async stop() {
      await app.get(Playground).stop();
      await lifecycle.handOver();
      await app.close();
      probes.close();
    },
  };
}

export function main(flags: Flags): Promise<void> {
  const settings = readWorkerSettings(flags);
  return runService('worker', settings.logLevel, () => startWorker(settings));
}
