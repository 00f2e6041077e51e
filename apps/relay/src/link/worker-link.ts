import { EventEmitter } from 'node:events';
import { HEARTBEAT_INTERVAL, type Heartbeat, type Hello, LINK_TIMEOUT } from '#link';
import { onEveryBeat } from '#runtime';
import { log } from '#telemetry';
import { metrics } from '../foundation/relay-metrics.js';
import { type Incoming, LinkSession, type Outgoing } from './link-session.js';
import type { SharedClock } from './shared-clock.js';
import type { ProbedWorker, WorkerPool } from './worker-pool.js';

/** Requests wait this long for another worker before they are denied. */
const FAILOVER_TIME = 700;
const SEEK_WHILE_UNSERVED = 500;
const SEEK_WHILE_SERVED = 3000;

interface LinkEvents {
  message: [Exclude<Incoming, { $case: 'heartbeat' }>];
  /** A session has begun or ended. */
  changed: [];
}

/** Keeps the relay linked to one worker: the least loaded that can serve. A planned move loses nothing. */
export class WorkerLink extends EventEmitter<LinkEvents> {
  /** The session that takes new messages. */
  session?: LinkSession;
  private joining?: LinkSession;
  private seeking = false;
  private seekAt = 0;
  private lostAt = -Infinity;
  private tickedAt = performance.now();
  private stopTicking?: () => void;

  constructor(
    private readonly pool: WorkerPool,
    private readonly clock: SharedClock,
    private readonly hello: Hello,
  ) {
    super();
  }

  get serving(): boolean {
    return this.session?.heartbeat?.serving ?? false;
  }

  /** False once it is clear that no worker can serve. */
  get worthWaiting(): boolean {
    return this.session ? this.serving : performance.now() - this.lostAt < FAILOVER_TIME;
  }

  start(): void {
    this.stopTicking = onEveryBeat(HEARTBEAT_INTERVAL / 2, () => this.tick());
    this.tick();
  }

  /** Dropped if there is no session: the sender either repeats it or can do without. */
  send(body: Outgoing): void {
    this.session?.send(body);
  }

  close(): void {
    this.stopTicking?.();
    this.stopTicking = undefined;
    for (const session of [this.joining, this.session]) session?.close('the relay is stopping');
    this.pool.close();
  }

  private tick(): void {
    const now = performance.now();
    // If this process stalled, the worker's heartbeats are only waiting to be read.
    const stalled = now - this.tickedAt > 2 * HEARTBEAT_INTERVAL;
    this.tickedAt = now;
    for (const session of [this.session, this.joining]) {
      if (session && stalled) session.heardAt = now;
      if (session && now - session.heardAt > LINK_TIMEOUT) session.close('the worker went silent');
    }
    if (now >= this.seekAt) void this.seek();
  }

  private async seek(): Promise<void> {
    if (this.seeking || this.joining) return;
    this.seeking = true;
    const choice = this.choose(await this.pool.probe());
    this.seeking = false;
    // Spread out, so that relays do not all move to one worker at once.
    const pause = this.satisfied
      ? SEEK_WHILE_SERVED
      : this.session
        ? SEEK_WHILE_UNSERVED
        : HEARTBEAT_INTERVAL;
    this.seekAt = performance.now() + pause * (0.5 + Math.random());
    if (!choice || !this.stopTicking) return;

    this.joining = new LinkSession(choice.client.link(this.pool.metadata), {
      message: (session, body) =>
        body.$case === 'heartbeat' ? this.onHeartbeat(session, body.value) : this.emit('message', body),
      closed: (session, reason) => this.onClosed(session, reason),
    });
    this.joining.send({ $case: 'hello', value: this.hello });
  }

  private get satisfied(): boolean {
    return this.serving && !this.session?.heartbeat?.leaving;
  }

  private choose(workers: ProbedWorker[]): ProbedWorker | undefined {
    const own = workers.find(({ workerId }) => workerId === this.session?.heartbeat?.workerId);
    const [best] = workers
      .filter((worker) => worker !== own)
      .map((worker) => ({ ...worker, luck: Math.random() }))
      .sort((a, b) => Number(b.serving) - Number(a.serving) || a.relays - b.relays || a.luck - b.luck);
    if (!this.session) return best;
    if (!best?.serving) return undefined;
    return !this.satisfied || (own && best.relays <= own.relays - 2) ? best : undefined;
  }

  private onHeartbeat(session: LinkSession, heartbeat: Heartbeat): void {
    const before = session.heartbeat;
    session.heartbeat = heartbeat;
    if (heartbeat.serving) this.clock.adjust(heartbeat.now);
    if (session === this.session && heartbeat.leaving && !before?.leaving) this.seekAt = 0;
    if (session !== this.joining) return;

    // The old worker delivers directly until it has missed the relay for a link timeout.
    const old = this.session;
    setTimeout(() => old?.close('moved to another worker'), LINK_TIMEOUT + 2 * HEARTBEAT_INTERVAL).unref();
    this.session = session;
    this.joining = undefined;
    metrics.links.inc();
    log.info({ worker_id: heartbeat.workerId }, 'linked to a worker');
    this.emit('changed');
  }

  private onClosed(session: LinkSession, reason: string): void {
    if (session === this.joining) this.joining = undefined;
    if (session === this.session) {
      this.session = undefined;
      if (session.heartbeat?.serving) this.lostAt = performance.now();
      if (this.stopTicking) log.warn({ worker_id: session.heartbeat?.workerId, reason }, 'lost the link');
      this.seekAt = 0;
    }
    this.emit('changed');
  }
}
