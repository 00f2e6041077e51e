import { Injectable } from '@nestjs/common';
import { nextDeadline } from '#arbitration';
import type { Wake } from '#store';
import { inSpan, linkActiveSpanTo, SpanKind } from '#telemetry';
import { toDomainError } from '../foundation/domain-error.js';
import { WorkerConfig } from '../foundation/worker-config.js';
import { metrics } from '../foundation/worker-metrics.js';
import { expiryOf } from '../transaction/call-deadline.js';
import { CallRunner } from '../transaction/call-runner.js';

/** Serves a call's deadlines. Early, late and repeated wake-ups are all harmless. */
@Injectable()
export class WakeUps {
  private readonly sweeping = new Set<string>();

  constructor(
    private readonly config: WorkerConfig,
    private readonly runner: CallRunner,
  ) {}

  /** Resolves to the time for which the job is to be put back, if the call still wants it. */
  onJob({ callId, jobId }: Wake): Promise<number | undefined> {
    const span = { parent: '', kind: SpanKind.CONSUMER, attributes: { 'floor.call_id': callId } };
    return inSpan('timer job', span, async () => {
      const woken = await this.wake(callId, jobId);
      return woken?.call.job?.id === jobId ? woken.call.job.dueAt : undefined;
    });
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

  /** Resolves to the call as it was committed. Links the span to what had set the job. */
  private async wake(callId: string, jobId?: string) {
    try {
      const woken = await this.runner.run(callId, {}, (tx) => {
        const call = tx.stored;
        if (!call) return undefined;
        const due = nextDeadline(call.floor) ?? Infinity;
        const job = call.job?.id === jobId ? call.job : undefined;
        if (job) tx.woken = true;
        if (tx.now >= expiryOf(call, this.config.settings.abandonAfter)) {
          if (call.lingerUntil !== undefined) tx.end('regrouped');
          else if (tx.afterOutage) tx.noteActivity();
          else tx.end('abandoned');
        }
        tx.step({ kind: 'tick' });
        return { call, cause: (jobId === undefined ? call.job : job)?.cause, lateness: tx.now - due };
      });
      if (woken?.cause) linkActiveSpanTo(woken.cause);
      if (woken && woken.lateness >= 0) metrics.timerLateness.observe(woken.lateness / 1000);
      return woken;
    } catch (error) {
      // The deadline stays in the index, so the sweep tries again.
      toDomainError(error, callId);
      return undefined;
    }
  }
}
