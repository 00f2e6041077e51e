import { type FloorInput, INPUT_TIMEOUT, Outcome, type Settled } from '#link';
import { markFailed, type Span, SpanKind, startSpan, traceparentOf } from '#telemetry';
import { DenyCause, type FloorMessage, messageName } from '#wire';
import { metrics } from '../foundation/relay-metrics.js';
import type { LinkSession } from './link-session.js';
import type { SharedClock } from './shared-clock.js';
import type { WorkerLink } from './worker-link.js';

/** A floor message on its way to a worker, with what to do if none serves it. */
export interface Submission extends Pick<
  FloorInput,
  'callId' | 'participantId' | 'datagram' | 'index' | 'emergency'
> {
  message: FloorMessage;
  /** Stands for the participant's leg. */
  sender: { readonly closed: boolean };
  onUnserved(denyCause: number): void;
}

interface Pending {
  submission: Submission;
  input: FloorInput;
  since: number;
  session?: LinkSession;
  span?: Span;
}

const MOST_PENDING = 10_000;

/** Keeps each floor message until a worker has served it, and takes it to the next worker if that one dies. */
export class FloorInputs {
  private readonly pending = new Map<number, Pending>();
  /** Releases that could not be served, by sender. They are still true when service returns. */
  private readonly owedReleases = new Map<Submission['sender'], Submission>();
  private lastId = 0;

  constructor(
    private readonly link: WorkerLink,
    private readonly clock: SharedClock,
  ) {
    link.on('changed', () => {
      for (const pending of this.pending.values()) if (pending.session?.closed !== false) this.send(pending);
    });
  }

  submit(submission: Submission): void {
    const { callId, participantId, datagram, index, emergency, message } = submission;
    // The last burst must end before the next is asked for, or the new one would inherit its timers.
    const owed = message.type === 'request' && this.owedReleases.get(submission.sender);
    if (owed && this.owedReleases.delete(submission.sender)) this.submit(owed);
    if (!this.link.worthWaiting) return this.giveUp(submission, DenyCause.internalError);
    if (this.pending.size >= MOST_PENDING && !emergency && message.type !== 'release') {
      return this.giveUp(submission, DenyCause.noResources);
    }

    const attributes = { 'floor.call_id': callId };
    const span = startSpan(messageName(message.type), { parent: '', kind: SpanKind.SERVER, attributes });
    const id = (this.lastId = (this.lastId + 1) % 2 ** 32);
    const since = performance.now();
    const traceparent = span ? traceparentOf(span) : '';
    const input = {
      id,
      callId,
      participantId,
      datagram,
      index,
      emergency,
      receivedAt: this.clock.at(since),
      traceparent,
    };
    const pending = { submission, input, since, span };
    this.pending.set(id, pending);
    this.send(pending);
  }

  settle({ id, outcome }: Settled): void {
    const pending = this.pending.get(id);
    if (!pending) return;
    this.pending.delete(id);
    if (outcome === Outcome.OUTCOME_DONE && pending.submission.message.type === 'request')
      this.owedReleases.delete(pending.submission.sender);
    if (outcome !== Outcome.OUTCOME_DONE) {
      markFailed(pending.span, 'No worker served it');
      this.giveUp(
        pending.submission,
        outcome === Outcome.OUTCOME_OVERLOADED ? DenyCause.noResources : DenyCause.internalError,
      );
    }
    if (pending.submission.message.type === 'request')
      metrics.accessTime.observe((performance.now() - pending.since) / 1000);
    pending.span?.end();
  }

  resendReleases(): void {
    const releases = [...this.owedReleases.values()];
    this.owedReleases.clear();
    for (const release of releases) this.submit(release);
  }

  expire(now: number): void {
    for (const [id, { since, session }] of this.pending) {
      const stranded = session === undefined && !this.link.worthWaiting;
      if (stranded || now - since > INPUT_TIMEOUT) this.settle({ id, outcome: Outcome.OUTCOME_FAILED });
    }
    for (const sender of this.owedReleases.keys()) if (sender.closed) this.owedReleases.delete(sender);
  }

  private send(pending: Pending): void {
    pending.session = this.link.session;
    pending.session?.send({ $case: 'floor', value: pending.input });
  }

  private giveUp(submission: Submission, cause: number): void {
    if (submission.message.type === 'request') metrics.localDenies.inc({ cause });
    if (submission.message.type === 'release') this.owedReleases.set(submission.sender, submission);
    submission.onUnserved(cause);
  }
}
