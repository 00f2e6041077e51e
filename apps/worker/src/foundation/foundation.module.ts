import { type DynamicModule, Module } from '@nestjs/common';
import {
  BearerRegistry,
  CallIndex,
  Connection,
  EventLog,
  Mailbox,
  RegroupMarks,
  RelayRegistry,
  SignallingBus,
  SignallingOrder,
  TimerQueue,
} from '#store';
import { WorkerConfig } from './worker-config.js';

/** These know nothing of NestJS, so each is made by a factory. */
const STORE_PARTS = [
  BearerRegistry,
  CallIndex,
  EventLog,
  Mailbox,
  RegroupMarks,
  RelayRegistry,
  SignallingBus,
  SignallingOrder,
  TimerQueue,
];

/** The settings and the store, which every other module may use. */
@Module({})
export class FoundationModule {
  static with(config: WorkerConfig): DynamicModule {
    return {
      module: FoundationModule,
      global: true,
      providers: [
        { provide: WorkerConfig, useValue: config },
        { provide: Connection, useFactory: () => new Connection(config.settings) },
        ...STORE_PARTS.map((Part) => ({
          provide: Part,
          inject: [Connection],
          useFactory: (connection: Connection) => new Part(connection, config.workerId),
        })),
      ],
      exports: [WorkerConfig, Connection, ...STORE_PARTS],
    };
  }
}
