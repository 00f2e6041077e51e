import { type DynamicModule, Module } from '@nestjs/common';
import { ProbesController, Readiness } from '#http';
import { BusModule } from './bus/bus.module.js';
import { CallsModule } from './calls/calls.module.js';
import { ConsoleModule } from './console/console.module.js';
import { EventsModule } from './events/events.module.js';
import { FoundationModule } from './foundation/foundation.module.js';
import { GrpcModule } from './grpc/grpc.module.js';
import { LinkModule } from './link/link.module.js';
import { RelaysModule } from './relays/relays.module.js';
import { SessionsModule } from './sessions/sessions.module.js';
import { TimersModule } from './timers/timers.module.js';
import { TransactionModule } from './transaction/transaction.module.js';
import type { WorkerConfig } from './foundation/worker-config.js';
import { Upkeep } from './upkeep.js';
import { WorkerLifecycle } from './worker-lifecycle.js';

@Module({
  imports: [
    BusModule,
    CallsModule,
    ConsoleModule,
    EventsModule,
    GrpcModule,
    LinkModule,
    RelaysModule,
    SessionsModule,
    TimersModule,
    TransactionModule,
  ],
  controllers: [ProbesController],
  providers: [Upkeep, WorkerLifecycle, { provide: Readiness, useExisting: WorkerLifecycle }],
})
export class WorkerModule {
  static with(config: WorkerConfig): DynamicModule {
    return { module: WorkerModule, imports: [FoundationModule.with(config)] };
  }
}
