import type { RelayEnd, Submission } from '#link';
import { markFailed, SpanKind, startSpan, traceparentOf } from '#telemetry';
import { DenyCause, type FloorMessage, messageName } from '#wire';
import { metrics } from '../foundation/relay-metrics.js';

export interface FloorArrival {
  participantId: string;
  message: FloorMessage;
  datagram: Buffer;
  index: number;
  urgent: boolean;
  releases: boolean;
}

/** What calls tell the workers. Whatever is told in one go shares a batch. */
export class Reports {
  private flushing = false;

  constructor(private readonly end: RelayEnd) {}

  get aliveInterval(): number {
    return this.end.heartbeat?.aliveInterval ?? Infinity;
  }

  get hasWorker(): boolean {
    return this.end.heartbeat !== undefined;
  }

  isCurrent(callId: string): boolean {
    return this.end.isCurrent(callId);
  }

  submit(callId: string, submission: Submission): void {
    this.end.submit(callId, submission, performance.now());
    if (this.flushing) return;
    this.flushing = true;
    queueMicrotask(() => {
      this.flushing = false;
      this.end.flush(performance.now());
    });
  }

  submitFloor(callId: string, arrival: FloorArrival, onUnserved: (denyCause: number) => void): void {
    const { participantId, message, datagram, index, urgent, releases } = arrival;
    const { type } = message;
    const attributes = { 'floor.call_id': callId };
    const span = startSpan(messageName(type), { parent: '', kind: SpanKind.SERVER, attributes });
    const since = performance.now();
    this.submit(callId, {
      participantId,
      body: { $case: 'floor', value: { datagram, index, traceparent: span ? traceparentOf(span) : '' } },
      key: datagram.toString('latin1') + String(index),
      lasting: type === 'release',
      urgent,
      releases,
      onUnserved(overloaded) {
        const cause = overloaded ? DenyCause.noResources : DenyCause.internalError;
        if (type === 'request') metrics.localDenies.inc({ cause });
        markFailed(span, 'No worker served it');
        onUnserved(cause);
      },
      onEnd() {
        if (type === 'request') metrics.accessTime.observe((performance.now() - since) / 1000);
        span?.end();
      },
    });
  }

  /** Its Floor Release has yet to be served, and it has not asked again. */
  hasLetGo(callId: string, participantId: string): boolean {
    return this.end.hasLetGo(callId, participantId);
  }

  /** Another relay has this version of the call. */
  expect(callId: string, version: number): void {
    this.end.expect(callId, version, performance.now());
  }
}
