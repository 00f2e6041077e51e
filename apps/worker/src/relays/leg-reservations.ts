import { Injectable } from '@nestjs/common';
import { type Address, Refusal, type Reserve, type Whereabouts } from '#link';
import { type LegPlace, type RelayRecord, StoreUnavailableError } from '#store';
import {
  type DomainError,
  exhausted,
  invalid,
  notFound,
  notNow,
  quote,
  unavailable,
} from '../foundation/domain-error.js';
import { uniqueId } from '../foundation/request-fields.js';
import { type CallSpread, rankRelays } from './placement.js';
import { RelayCommands } from './relay-commands.js';
import { RelayDirectory } from './relay-directory.js';

export interface LegNeeds {
  /** Undefined if either family will do. */
  ipv6?: boolean;
  destinations: Address[];
  signallingSource: string;
  mediaSources: string[];
  whereabouts: Whereabouts;
}

export interface Reservation {
  place: LegPlace;
  trunk: Address;
}

/** Each relay that does not answer costs the caller a wait. */
const MOST_SILENT_RELAYS = 2;

const addressOf = (relay: RelayRecord, ipv6?: boolean) =>
  relay.addresses.find((address) => ipv6 === undefined || address.includes(':') === ipv6);

/** Finds a relay for a leg and has it bind the ports. A reservation that no commit claims frees itself. */
@Injectable()
export class LegReservations {
  constructor(
    private readonly directory: RelayDirectory,
    private readonly commands: RelayCommands,
  ) {}

  async reserve(
    callId: string,
    call: CallSpread,
    wantedRelay: string,
    needs: LegNeeds,
  ): Promise<Reservation> {
    const candidates = await this.candidates(wantedRelay, needs.ipv6);
    const legId = uniqueId();
    let refusal = unavailable('No relay is available');
    let silent = 0;
    for (const relay of rankRelays(callId, call, candidates)) {
      const address = addressOf(relay, needs.ipv6) ?? '';
      const result = await this.ask(relay.id, { ...needs, callId, legId, ipv6: address.includes(':') });
      if ('ports' in result)
        return { place: { id: legId, relayId: relay.id, address, ports: result.ports }, trunk: relay.trunk };
      refusal = result.refusal;
      if (result.silent && ++silent === MOST_SILENT_RELAYS) break;
    }
    throw refusal;
  }

  /** Throws if the leg's relay may not send to its new addresses, or as 'exhausted' if they need other ports. */
  async recheck(place: LegPlace, needs: LegNeeds): Promise<void> {
    const result = await this.ask(place.relayId, {
      ...needs,
      callId: '',
      legId: place.id,
      ipv6: place.address.includes(':'),
    });
    if ('refusal' in result) throw result.refusal;
  }

  /** Rethrows. A commit that Redis did not answer may have happened, so its ports are left to expire. */
  abandon(reservation: Reservation | undefined, error: unknown): never {
    if (reservation && !(error instanceof StoreUnavailableError)) this.cancel(reservation);
    throw error;
  }

  cancel({ place }: Reservation): void {
    void this.commands.ask(place.relayId, { $case: 'unreserve', value: place.id });
  }

  private async candidates(wantedRelay: string, ipv6?: boolean, refreshed = false): Promise<RelayRecord[]> {
    const known = this.directory.all().filter(({ id }) => wantedRelay === '' || id === wantedRelay);
    const ready = known.filter((relay) => this.directory.stateOf(relay) === 'ready');
    const able = ready.filter((relay) => addressOf(relay, ipv6));
    if (able.length > 0) return able;
    if (!refreshed) {
      await this.directory.refresh();
      return this.candidates(wantedRelay, ipv6, true);
    }

    const [first] = known;
    if (ready.length > 0) {
      throw notNow(
        `${wantedRelay ? `Relay ${quote(wantedRelay)} has no` : 'No relay has an'} IPv${ipv6 ? 6 : 4} address (FLOOR_RELAY_BIND)`,
      );
    }
    if (wantedRelay === '') throw unavailable('No relay is available');
    if (!first) throw notFound(`There is no relay ${quote(wantedRelay)}`);
    throw unavailable(`Relay ${quote(wantedRelay)} is ${this.directory.stateOf(first)}`);
  }

  private async ask(
    relayId: string,
    value: Reserve,
  ): Promise<{ ports: LegPlace['ports'] } | { refusal: DomainError; silent?: true }> {
    const reply = await this.commands.ask(relayId, { $case: 'reserve', value });
    if (!reply) return { refusal: unavailable(`Relay ${quote(relayId)} does not answer`), silent: true };
    if (reply.ports) return { ports: reply.ports };
    const message = `Relay ${quote(relayId)} ${reply.detail}`;
    if (reply.refusal === Refusal.REFUSAL_NO_PORTS) return { refusal: exhausted(message) };
    return {
      refusal: reply.refusal === Refusal.REFUSAL_DESTINATION ? invalid(message) : unavailable(message),
    };
  }
}
