import { Injectable } from '@nestjs/common';
import { nextDeadline } from '#arbitration';
import type { Wake } from '#store';
import { inSpan, SpanKind } from '#telemetry';
import { toApiError } from '../api/api-error.js';
import { WorkerConfig } from '../worker-config.js';
import { metrics } from '../worker-metrics.js';
import { expiryOf } from './call-deadline.js';
import { CallRunner } from './call-runner.js';

/** Serves a call's deadlines. Early, late and repeated wake-ups are all harmless. */
@Injectable()
export class WakeUps {
  private readonly sweeping = new Set<string>();

  constructor(
    private readonly config: WorkerConfig,
    private readonly runner: CallRunner,
  ) {}

  onJob({ callId, at, traceparent }: Wake): Promise<void> {
    const span = {
      parent: '',
      links: [traceparent],
      kind: SpanKind.CONSUMER,
      attributes: { 'floor.call_id': callId },
    };
    return inSpan('timer job', span, () => this.wake(callId, at));
  }

  /** For a deadline whose job has not come. */
  async onOverdue(callId: string): Promise<void> {
    if (this.sweeping.has(callId)) return;
    this.sweeping.add(callId);
    metrics.sweptTimers.inc();
    await inSpan('timer sweep', { parent: '', attributes: { 'floor.call_id': callId } }, () =>
      this.wake(callId),
    );
    this.sweeping.delete(callId);
  }

  private async wake(callId: string, jobTime?: number): Promise<void> {
    try {
      const lateness = await this.runner.run(callId, {}, (tx) => {
        const call = tx.stored;
        if (!call) return undefined;
        const due = nextDeadline(call.floor) ?? Infinity;
        tx.wokenFor = jobTime ?? tx.wokenFor;
        if (tx.now >= expiryOf(call, this.config.settings.abandonAfter)) {
          if (call.lingerUntil !== undefined) tx.end('regrouped');
          else if (tx.afterOutage) tx.noteActivity();
          else tx.end('abandoned');
        }
        tx.step({ kind: 'tick' });
        return due <= tx.now ? tx.now - due : undefined;
      });
      if (lateness !== undefined) metrics.timerLateness.observe(lateness / 1000);
    } catch (error) {
      // The deadline stays in the index, so the sweep tries again.
      toApiError(error, callId);
    }
  }
}
