import { Injectable } from '@nestjs/common';
import type { Wake } from '#store';
import { inSpan, linkActiveSpanTo, SpanKind } from '#telemetry';
import { toDomainError } from '../foundation/domain-error.js';
import { WorkerConfig } from '../foundation/worker-config.js';
import { metrics } from '../foundation/worker-metrics.js';
import { RelayDirectory } from '../relays/relay-directory.js';
import { CallRunner } from '../transaction/call-runner.js';
import { wakeCall, type WakeServices } from './wake-call.js';

/** The two ways in which a deadline comes: its job, and the sweep. */
@Injectable()
export class WakeUps {
  private readonly sweeping = new Set<string>();
  private readonly services: WakeServices;

  constructor({ settings }: WorkerConfig, runner: CallRunner, directory: RelayDirectory) {
    this.services = { runner, abandonAfter: settings.abandonAfter, isLost: (id) => directory.isLost(id) };
  }

  onJob({ callId, jobId }: Wake): Promise<void> {
    const span = { parent: '', kind: SpanKind.CONSUMER, attributes: { 'floor.call_id': callId } };
    return inSpan('timer job', span, () => this.wake(callId, jobId));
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

  private async wake(callId: string, jobId?: string): Promise<void> {
    try {
      const woken = await wakeCall(this.services, callId, jobId);
      if (woken?.cause) linkActiveSpanTo(woken.cause);
      if (woken && woken.lateness >= 0) metrics.timerLateness.observe(woken.lateness / 1000);
    } catch (error) {
      // The deadline stays in the index, so the sweep tries again.
      toDomainError(error, callId);
    }
  }
}
