import { type DynamicModule, Module } from '@nestjs/common';
import { ProbesController, Readiness } from '#http';
import type { Relay } from './relay.js';

/** NestJS runs the life cycle and the probes. The packet path is plain classes. */
@Module({ controllers: [ProbesController] })
export class RelayModule {
  static with(relay: Relay): DynamicModule {
    return { module: RelayModule, providers: [{ provide: Readiness, useValue: relay }] };
  }
}
