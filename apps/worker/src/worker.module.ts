import { type DynamicModule, Module, type Provider } from '@nestjs/common';
import {
  CallIndex,
  Connection,
  EventLog,
  Mailbox,
  RegroupMarks,
  RelayRegistry,
  SignallingBus,
  TimerQueue,
} from '#store';
import { Access } from './api/access.js';
import { FloorControlController } from './api/floor-control.controller.js';
import { WatchEventsController } from './api/watch-events.controller.js';
import { BusConsumer } from './bus/bus-consumer.js';
import { CallCommitter } from './calls/call-committer.js';
import { CallRunner } from './calls/call-runner.js';
import { CallService } from './calls/call-service.js';
import { FloorService } from './calls/floor-service.js';
import { RegroupService } from './calls/regroup-service.js';
import { Signalling } from './calls/signalling.js';
import { WakeUps } from './calls/wake-ups.js';
import { ConsoleAccess } from './console/console-access.js';
import { ConsoleServer } from './console/console-server.js';
import { Gateway } from './console/gateway.js';
import { Playground } from './console/playground/playground.js';
import { EventHeads } from './events/event-heads.js';
import { EventService } from './events/event-service.js';
import { ParticipantAdmission } from './participants/participant-admission.js';
import { ParticipantUpdates } from './participants/participant-updates.js';
import { RosterService } from './participants/roster-service.js';
import { LegReservations } from './relays/leg-reservations.js';
import { LinkService } from './relays/link-service.js';
import { LinkTable } from './relays/link-table.js';
import { RelayCommands } from './relays/relay-commands.js';
import { RelayDirectory } from './relays/relay-directory.js';
import { RelayInputs } from './relays/relay-inputs.js';
import { RelayOutages } from './relays/relay-outages.js';
import { RelayService } from './relays/relay-service.js';
import { StallWatch } from './stall-watch.js';
import { Upkeep } from './upkeep.js';
import { WorkerConfig } from './worker-config.js';
import { WorkerLifecycle } from './worker-lifecycle.js';

/** The store's classes know nothing of NestJS, so each is made by a factory. */
function storeProviders({ settings, workerId }: WorkerConfig): Provider[] {
  const parts = [CallIndex, EventLog, Mailbox, RegroupMarks, RelayRegistry, SignallingBus, TimerQueue];
  return [
    { provide: Connection, useFactory: () => new Connection(settings) },
    ...parts.map((Part) => ({
      provide: Part,
      inject: [Connection],
      useFactory: (connection: Connection) => new Part(connection, workerId),
    })),
  ];
}

@Module({
  controllers: [FloorControlController, WatchEventsController],
  providers: [
    ...[CallCommitter, CallRunner, CallService, FloorService, RegroupService, Signalling, WakeUps],
    ...[ParticipantAdmission, ParticipantUpdates, RosterService],
    ...[
      LegReservations,
      LinkService,
      LinkTable,
      RelayCommands,
      RelayDirectory,
      RelayInputs,
      RelayOutages,
      RelayService,
    ],
    ...[ConsoleAccess, ConsoleServer, Gateway, Playground],
    ...[Access, BusConsumer, EventHeads, EventService, StallWatch, Upkeep, WorkerLifecycle],
  ],
})
export class WorkerModule {
  static with(config: WorkerConfig): DynamicModule {
    return {
      module: WorkerModule,
      providers: [{ provide: WorkerConfig, useValue: config }, ...storeProviders(config)],
    };
  }
}
