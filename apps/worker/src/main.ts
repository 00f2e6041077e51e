import 'reflect-metadata';
import { createHttpApp, listenForHttp } from '#http';
import { type RunningService, runService } from '#runtime';
import { type Flags, formatHostPort, readWorkerSettings, type WorkerSettings } from '#settings';
import { grpcOptions } from './grpc/grpc-options.js';
import { mountConsole } from './console/mount-console.js';
import { Playground } from './playground/playground.js';
import { WorkerConfig } from './foundation/worker-config.js';
import { WorkerLifecycle } from './worker-lifecycle.js';
import { WorkerModule } from './worker.module.js';

async function startWorker(settings: WorkerSettings): Promise<RunningService> {
  const config = new WorkerConfig(settings);
  const app = await createHttpApp(WorkerModule.with(config));
  const lifecycle = app.get(WorkerLifecycle);
  app.connectMicroservice(grpcOptions(settings, (server) => lifecycle.addServicesTo(server)));
  mountConsole(app);
  await app.init();
  const grpc = formatHostPort(settings.grpcListen);
  await app.startAllMicroservices().catch((error: unknown) => {
    throw new Error(`Cannot listen on ${grpc}: is it in use? Set FLOOR_GRPC_LISTEN`, { cause: error });
  });
  const http = await listenForHttp(app, settings.httpListen);

  return {
    addresses: { grpc, http, worker_id: config.workerId },
    async stop() {
      await app.get(Playground).stop();
      await lifecycle.handOver();
      await app.close();
    },
  };
}

export function main(flags: Flags): Promise<void> {
  const settings = readWorkerSettings(flags);
  return runService('worker', settings.logLevel, () => startWorker(settings));
}
