import { type DynamicModule, Module } from '@nestjs/common';
import type { RelayContext } from './relay-context.js';
import { Relay } from './relay.js';

/** NestJS runs the life cycle. The packet path is plain classes. */
@Module({})
export class RelayModule {
  static with(context: RelayContext): DynamicModule {
    return { module: RelayModule, providers: [{ provide: Relay, useFactory: () => new Relay(context) }] };
  }
}
