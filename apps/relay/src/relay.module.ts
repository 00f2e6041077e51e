import { type DynamicModule, Module } from '@nestjs/common';
import { ProbesController, Readiness } from '#http';
import { ActivityController } from './activity.controller.js';
import { Relay } from './relay.js';

/** NestJS runs the life cycle and the probes. The packet path is plain classes. */
@Module({ controllers: [ProbesController, ActivityController] })
export class RelayModule {
  static with(relay: Relay): DynamicModule {
    // NestJS would run the life cycle once for each token of the same object.
    return {
      module: RelayModule,
      providers: [
        { provide: Relay, useValue: relay },
        { provide: Readiness, useValue: { whyNotReady: () => relay.whyNotReady() } },
      ],
    };
  }
}
