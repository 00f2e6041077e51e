import { setTimeout as sleep } from 'node:timers/promises';
import { Injectable } from '@nestjs/common';
import { Repeater } from '#runtime';
import { type BusEntry, Connection, SignallingBus, stampOfEntry, streamIdParts } from '#store';
import { inSpan, log, SpanKind } from '#telemetry';
import { toDomainError } from '../foundation/domain-error.js';
import { CallService } from '../calls/call-service.js';
import { RegroupService } from '../calls/regroup-service.js';
import { RosterService } from '../participants/roster-service.js';
import { metrics } from '../foundation/worker-metrics.js';
import { readSignallingEvent, type SignallingEvent } from './signalling-event.js';

const PAUSE_AFTER_FAILURE = 200;
/** An entry that keeps failing for a reason other than an outage is set aside at this age. */
const GIVE_UP_AFTER = 600_000;

/** Serves the signalling stream at least once: an entry is acknowledged only when its work is committed. */
@Injectable()
export class BusConsumer {
  private readonly loop = new Repeater(1, () => this.serveBatch(), toDomainError);

  constructor(
    private readonly connection: Connection,
    private readonly bus: SignallingBus,
    private readonly calls: CallService,
    private readonly roster: RosterService,
    private readonly regroups: RegroupService,
  ) {}

  start(): void {
    this.loop.start();
  }

  async stop(): Promise<void> {
    await this.loop.stop();
    this.bus.close();
  }

  private async serveBatch(): Promise<void> {
    try {
      // Releases and stamped regroups give the same result in any order.
      await Promise.all((await this.bus.next()).map((entry) => this.serve(entry)));
    } catch (error) {
      await sleep(PAUSE_AFTER_FAILURE);
      throw error;
    }
  }

  private async serve(entry: BusEntry): Promise<void> {
    const [writtenAt] = streamIdParts(entry.id);
    try {
      const event = readSignallingEvent(entry.fields);
      const span = { parent: event.traceparent, tracestate: event.tracestate, kind: SpanKind.CONSUMER };
      await inSpan('signalling event', span, () => this.apply(event, entry));
    } catch (error) {
      const { kind, message } = toDomainError(error);
      const hopeless = kind !== 'unavailable' && this.connection.clock.now() - writtenAt > GIVE_UP_AFTER;
      if (kind !== 'invalid' && !hopeless) {
        metrics.busEntries.inc({ outcome: 'retried' });
        return;
      }
      await this.bus.deadLetter(entry, message);
      log.warn({ entry_id: entry.id, problem: message }, 'bus entry dead-lettered');
      metrics.busEntries.inc({ outcome: 'dead' });
      return;
    }
    await this.bus.acknowledge(entry);
    metrics.busEntries.inc({ outcome: 'done' });
    metrics.busLag.observe(Math.max(0, this.connection.clock.now() - writtenAt) / 1000);
  }

  private async apply(event: SignallingEvent, { id }: BusEntry): Promise<void> {
    const stamp = stampOfEntry(id);
    if (event.callReleased) await this.calls.release(event.callReleased, stamp);
    if (event.participantReleased) await this.roster.remove(event.participantReleased, stamp);
    if (event.groupRegrouped) await this.regroups.regroup(event.groupRegrouped, stamp);
    if (event.regroupCancelled) await this.regroups.cancel(event.regroupCancelled, stamp);
  }
}
