import { type DynamicModule, Module } from '@nestjs/common';
import { ProbesController, Readiness } from '#http';
import type { RelayContext } from './calls/relay-context.js';
import { Relay } from './relay.js';

/** NestJS runs the life cycle and the probes. The packet path is plain classes. */
@Module({ controllers: [ProbesController] })
export class RelayModule {
  static with(context: RelayContext): DynamicModule {
    return { module: RelayModule, providers: [{ provide: Readiness, useFactory: () => new Relay(context) }] };
  }
}
