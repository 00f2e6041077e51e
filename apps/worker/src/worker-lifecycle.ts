import { setTimeout as sleep } from 'node:timers/promises';
import type { Server } from '@grpc/grpc-js';
import { Injectable, type OnApplicationBootstrap, type OnApplicationShutdown } from '@nestjs/common';
import { HealthImplementation } from 'grpc-health-check';
import { REPEATS_SERVICE } from '#api';
import { onEveryBeat, waitFor } from '#runtime';
import { Connection, Mailbox, TimerQueue } from '#store';
import { API_SERVICE } from './grpc/grpc-options.js';
import { BusConsumer } from './bus/bus-consumer.js';
import { CallRunner } from './transaction/call-runner.js';
import { WakeUps } from './timers/wake-ups.js';
import { EventService } from './events/event-service.js';
import { LinkService } from './link/link-service.js';
import { RelayDirectory } from './relays/relay-directory.js';
import { Upkeep } from './upkeep.js';
import { WorkerConfig } from './foundation/worker-config.js';

const HEALTH_INTERVAL = 100;
const HAND_OVER_TIME = 2000;

/** Readiness, and the order in which a worker starts and stops. */
@Injectable()
export class WorkerLifecycle implements OnApplicationBootstrap, OnApplicationShutdown {
  private readonly health = new HealthImplementation();
  private healthy?: boolean;
  private phase: 'starting' | 'listening' | 'stopping' = 'starting';

  constructor(
    private readonly config: WorkerConfig,
    private readonly connection: Connection,
    private readonly mailbox: Mailbox,
    private readonly timers: TimerQueue,
    private readonly wakeUps: WakeUps,
    private readonly runner: CallRunner,
    private readonly upkeep: Upkeep,
    private readonly bus: BusConsumer,
    private readonly links: LinkService,
    private readonly events: EventService,
    private readonly relays: RelayDirectory,
  ) {}

  whyNotReady(): string | undefined {
    if (this.phase !== 'listening') return this.phase;
    const { whyNotReady } = this.connection.health;
    if (whyNotReady !== undefined || !this.mailbox.listening) return whyNotReady ?? 'Redis is unavailable';
    const { relays } = this;
    const lacksRelay =
      this.config.settings.requireRelay && !relays.all().some((relay) => relays.stateOf(relay) === 'ready');
    return lacksRelay ? 'no relay is ready' : undefined;
  }

  addServicesTo(server: Server): void {
    this.health.addToServer(server);
    this.links.addTo(server);
    this.phase = 'listening';
    this.publishHealth();
    onEveryBeat(HEALTH_INTERVAL, () => this.publishHealth());
  }

  onApplicationBootstrap(): void {
    this.timers.start((wake) => this.wakeUps.onJob(wake));
    this.upkeep.start();
    this.bus.start();
  }

  /** Comes before the gRPC server closes, which then waits for the requests in hand. */
  async handOver(): Promise<void> {
    this.phase = 'stopping';
    this.publishHealth();
    this.links.startLeaving();
    await sleep(this.config.settings.shutdownDelay);
    await waitFor(() => this.runner.backlog === 0, HAND_OVER_TIME);
    this.links.close();
    await this.events.stop();
  }

  async onApplicationShutdown(): Promise<void> {
    await Promise.all([
      this.bus.stop(),
      this.upkeep.stop(),
      Promise.race([this.timers.close(), sleep(HAND_OVER_TIME)]),
    ]);
    await waitFor(() => this.runner.backlog === 0, HAND_OVER_TIME);
    this.mailbox.close();
    this.connection.close();
  }

  private publishHealth(): void {
    const healthy = this.whyNotReady() === undefined;
    if (healthy === this.healthy) return;
    this.healthy = healthy;
    for (const service of ['', API_SERVICE, REPEATS_SERVICE])
      this.health.setStatus(service, healthy ? 'SERVING' : 'NOT_SERVING');
  }
}
