import { Injectable } from '@nestjs/common';
import * as api from '#api';
import { notFound, quote, unavailable } from '../foundation/domain-error.js';
import { requiredId } from '../foundation/request-fields.js';
import { RelayCommands } from './relay-commands.js';
import { RelayDirectory, type RelayState } from './relay-directory.js';

const STATES: Record<RelayState, api.RelayState> = {
  ready: api.RelayState.RELAY_STATE_READY,
  draining: api.RelayState.RELAY_STATE_DRAINING,
  lost: api.RelayState.RELAY_STATE_LOST,
};

@Injectable()
export class RelayService {
  constructor(
    private readonly directory: RelayDirectory,
    private readonly commands: RelayCommands,
  ) {}

  async list(): Promise<api.ListRelaysResponse> {
    const relays = (await this.directory.refresh()).sort((a, b) => a.id.localeCompare(b.id));
    return {
      relays: relays.map((relay) => {
        const { id, addresses, legs, capacity, calls, workerId, seenAt } = relay;
        const state = STATES[this.directory.stateOf(relay)];
        const standbys = relay.standbys?.filter(({ ready }) => ready).length ?? 0;
        return {
          relayId: id,
          state,
          addresses,
          legs,
          capacity,
          calls,
          workerId,
          seenAt: new Date(seenAt),
          standbys,
        };
      }),
    };
  }

  async drain({ relayId, cancel }: api.DrainRelayRequest): Promise<api.DrainRelayResponse> {
    requiredId('relay_id', relayId);
    await this.directory.refresh();
    if (!this.directory.get(relayId)) throw notFound(`There is no relay ${quote(relayId)}`);
    const reply = await this.commands.ask(relayId, { $case: 'drain', value: { cancel } });
    if (!reply) throw unavailable(`Relay ${quote(relayId)} does not answer`);
    if (reply.detail) throw unavailable(`Relay ${quote(relayId)} ${reply.detail}`);
    return {};
  }
}
