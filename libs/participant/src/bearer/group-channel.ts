import type { Subchannel } from '#wire';
import { type Mapping, type MappingChange, portsOf } from '../machines/bearer/mappings.js';
import type { BearerInput } from '../machines/bearer/state.js';
import type { Join } from './bearer-options.js';

/** A call's interest in one group of a bearer. */
export interface Subscriber {
  /** What the call can report may have changed. With `again` it reports even if not. */
  onChange(again: boolean): void;
  onInput(input: BearerInput): void;
  onReceiverClosed(): void;
}

/** The calls of one group that listen to a bearer, and the reception of the group's subchannel, which they share. */
export class GroupChannel {
  readonly subscribers = new Set<Subscriber>();
  private mapping?: Mapping;
  private joining?: { stops: (() => void)[]; complete: boolean };

  constructor(
    private readonly join: Join,
    private readonly onFailure: (error: unknown) => void,
  ) {}

  /** The mapping, while it is in force and its subchannel is received. */
  get received(): Mapping | undefined {
    return this.joining?.complete ? this.mapping : undefined;
  }

  follow({ kind, mapping }: MappingChange): void {
    // A conversation that follows another without a pause is reported too, since the server starts afresh.
    const again = kind === 'mapped' && this.received !== undefined;
    this.mapping = kind === 'mapped' || kind === 'repeated' ? mapping : undefined;
    if (kind !== 'mapped') this.feed({ kind: kind === 'repeated' ? 'map-repeated' : 'unmapped' });
    if (kind === 'forgotten') this.stop();
    // A join that has failed is tried again with each Map.
    if (this.mapping && !this.joining) void this.start(mapping.subchannel);
    this.tell(again);
  }

  tell(again: boolean): void {
    for (const subscriber of this.subscribers) subscriber.onChange(again);
  }

  feed(input: BearerInput): void {
    for (const subscriber of this.subscribers) subscriber.onInput(input);
  }

  stop(): void {
    for (const stop of this.joining?.stops ?? []) stop();
    this.joining = undefined;
  }

  private async start(subchannel: Subchannel): Promise<void> {
    const joining = { stops: [] as (() => void)[], complete: false };
    this.joining = joining;
    try {
      for (const port of portsOf(subchannel)) {
        const stop = await this.join({ address: subchannel.address, port });
        if (this.joining !== joining) {
          stop();
          return;
        }
        joining.stops.push(stop);
      }
    } catch (error) {
      if (this.joining === joining) this.stop();
      this.onFailure(error);
      return;
    }
    joining.complete = true;
    this.tell(false);
  }
}
