import type { Batch, CallUpdate, Heartbeat } from '../../generated/floorlink/v1/floor_link.js';
import type { ToRelay, ToWorker } from '../../messages.js';
import { HEARTBEAT_INTERVAL, LINK_VERSION } from '../../timing.js';
import { RELAY_TICK, RelayEnd } from '../relay-end.js';

/** A link to a worker that sends heartbeats and answers nothing by itself. */
export class FakeWorker {
  readonly got: ToWorker[] = [];
  readonly heartbeat: Heartbeat;

  constructor(workerId: string) {
    const status = { serving: true, leaving: false, lagging: false };
    this.heartbeat = { ...status, workerId, linkVersion: LINK_VERSION, now: 0, aliveInterval: 0 };
  }

  get batches(): Batch[] {
    return this.got.flatMap((message) => (message.$case === 'batch' ? message.value : []));
  }

  get isHome(): boolean {
    return this.got.findLast((message) => message.$case === 'load')?.value.home ?? false;
  }

  send(message: ToWorker): void {
    this.got.push(message);
  }

  close(): void {}
}

/** A relay's end with its links, on simulated time. */
export class Bench {
  now = 0;
  readonly applied: CallUpdate[] = [];
  readonly workers: FakeWorker[];
  readonly end = new RelayEnd(
    {
      hello: { relayId: 'relay', site: '', addresses: [], trunk: undefined, capacity: 0 },
      apply: (update) => this.applied.push(update),
      obey() {},
      onLease() {},
      pulse() {},
      activate() {},
      standBy() {},
      load: () => ({ legs: 0, calls: 0, unheard: [] }),
    },
    'relay.1',
  );

  constructor(workerIds: string[], holder = 'relay.1') {
    this.workers = workerIds.map((id) => new FakeWorker(id));
    for (const worker of this.workers) this.end.opened(worker, this.now);
    this.seat(holder, 1);
    this.pass(HEARTBEAT_INTERVAL);
  }

  /** Of all workers, oldest first. */
  get batches(): Batch[] {
    return this.workers.flatMap(({ batches }) => batches).sort((a, b) => a.id - b.id);
  }

  pass(duration: number): void {
    for (const end = this.now + duration; this.now < end;) {
      this.now += RELAY_TICK;
      for (const worker of this.workers)
        this.receive({ $case: 'heartbeat', value: { ...worker.heartbeat, now: this.now } }, worker);
      this.end.tick(this.now);
    }
  }

  receive(message: ToRelay, from = this.workers[0]): void {
    this.end.received(from, message, this.now);
  }

  /** Answers the latest report. */
  seat(holder: string, term: number): void {
    const reports = this.workers.flatMap(({ got }) =>
      got.flatMap((one) => (one.$case === 'report' ? one.value : [])),
    );
    const beat = reports.at(-1)?.beat ?? 0;
    const others = { standbys: [], trunks: [], elsewhere: false, paired: false };
    this.receive({
      $case: 'seat',
      value: { ...others, beat, holder, term, mark: String(term), key: Buffer.alloc(0) },
    });
  }

  press(callId: string): void {
    const value = { datagram: Buffer.alloc(0), index: 0, traceparent: '' };
    this.end.submit(callId, { participantId: 'alice', body: { $case: 'floor', value } }, this.now);
    this.end.flush(this.now);
  }
}
