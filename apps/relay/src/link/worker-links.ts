import type { ServiceError } from '@grpc/grpc-js';
import {
  BatchWriter,
  type Link,
  type LinkResponse,
  MAX_LINK_BACKLOG,
  type RelayEnd,
  type RelayMessage,
  type ToWorker,
} from '#link';
import type { RelaySettings } from '#settings';
import { log } from '#telemetry';
import { metrics } from '../foundation/relay-metrics.js';
import { WorkerChannels } from './worker-channels.js';

const REDIAL_AFTER = 250;
const REFRESH_INTERVAL = 3000;

/** Keeps a gRPC stream open to every worker, for the relay's end of the protocol. */
export class WorkerLinks {
  private readonly channels: WorkerChannels;
  private readonly links = new Map<string, Link<ToWorker>>();
  /** Each is logged once, until its worker has served. */
  private readonly problems = new Map<string, string>();
  private dialAt = 0;
  private refreshedAt = -Infinity;
  private stopped = false;

  constructor(
    settings: RelaySettings,
    private readonly end: RelayEnd,
  ) {
    this.channels = new WorkerChannels(settings, (name, problem) => this.report(name, problem));
  }

  tick(now: number): void {
    if (now < this.dialAt) return;
    this.dialAt = now + REDIAL_AFTER;
    if (!this.end.heartbeat || now - this.refreshedAt > REFRESH_INTERVAL) {
      this.refreshedAt = now;
      this.channels.refresh();
    }
    const targets = this.channels.targets();
    for (const [target, name] of targets) if (!this.links.has(target)) this.dial(target, name);
  }

  close(): void {
    this.stopped = true;
    for (const link of this.links.values()) link.close('The relay is stopping');
  }

  private dial(target: string, name: string): void {
    const client = this.channels.connect(target, name);
    const stream = client.link(this.channels.metadata);
    let served = false;
    const lose = (reason: string) => {
      link.close(reason);
      this.end.closed(link, performance.now());
    };
    const writer = new BatchWriter<RelayMessage>(stream, () =>
      lose(`The worker has left ${MAX_LINK_BACKLOG} frames unread`),
    );
    const link: Link<ToWorker> = {
      send(body) {
        if (body.$case === 'batch' && body.value.inputs.length === 0) metrics.syncs.inc();
        writer.send({ body });
      },
      close: (reason) => {
        if (this.links.get(target) !== link) return;
        this.links.delete(target);
        stream.cancel();
        client.close();
        if (served) this.dialAt = 0;
        if (!this.stopped) this.report(target, reason);
      },
    };
    stream.on('data', ({ messages }: LinkResponse) => {
      for (const { body } of messages) {
        if (body) this.end.received(link, body, performance.now());
        if (served || body?.$case !== 'heartbeat' || !body.value.serving || this.links.get(target) !== link)
          continue;
        served = true;
        this.problems.delete(target);
        metrics.links.inc();
        log.info({ worker: target, worker_id: body.value.workerId }, 'linked to a worker');
      }
    });
    stream.on('error', ({ details }: ServiceError) => lose(details.replace(/\(\d{4}-.*?Z\)/, '')));
    stream.on('end', () => lose('The worker ended the link'));
    this.links.set(target, link);
    this.end.opened(link, performance.now());
  }

  private report(worker: string, problem: string): void {
    const message = this.end.heartbeat ? 'no link to a worker' : 'no worker in reach';
    if (this.problems.get(worker) !== problem) log.warn({ worker, problem }, message);
    this.problems.set(worker, problem);
  }
}
