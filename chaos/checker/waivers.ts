import type { CallLog, Excuse, History, RadioLog, Waiver } from '../history.js';
import { VOICE_TIME } from './limits.js';
import { overlap, type Span } from './spans.js';

type Placed = Pick<RadioLog, 'relays'>;

function wasOnRelayOf(waiver: Waiver, { relays }: Placed): boolean {
  return relays.some(
    ({ at, relayId }, index) =>
      waiver.relays?.includes(relayId) &&
      overlap(waiver, { from: at, to: relays[index + 1]?.at ?? Infinity }),
  );
}

/** What the faults of a run may have cost one call or session. */
export class Waivers {
  private readonly all: Waiver[];

  constructor(
    private readonly call: Pick<CallLog, 'id' | 'brief'>,
    { faults }: History,
  ) {
    this.all = faults.flatMap(({ waivers }) => waivers);
  }

  /** Those of these kinds that touched the whole call, or the relay of one of these radios. */
  touching(excuses: Excuse[], radios: Placed[]): Waiver[] {
    return this.all.filter(
      (waiver) =>
        excuses.includes(waiver.excuse) &&
        (this.touchedWhole(waiver) || radios.some((one) => wasOnRelayOf(waiver, one))),
    );
  }

  /** What was sent shortly before a fault may still have been on its way. */
  excuse(excuses: Excuse[], radios: Placed[], from: number, to = from): boolean {
    const span: Span = { from, to: to + VOICE_TIME };
    return this.touching(excuses, radios).some((waiver) => overlap(waiver, span));
  }

  private touchedWhole({ calls }: Waiver): boolean {
    return calls !== undefined && (this.call.brief === true || calls.includes(this.call.id));
  }
}
