import { EventEmitter } from 'node:events';
import type { Wake } from '#store';
import { relayChannel } from '../../libs/store/src/mailbox.js';
import type { Pipe } from './network.js';
import type { RedisConnection } from './redis-connection.js';
import type { RedisPeer } from './redis.js';

/** Stands in for the store's `Mailbox`, and brings the worker its jobs. It connects and breaks with the connection. */
export class RedisMailbox extends EventEmitter<{ resumed: []; reply: [Buffer]; job: [Wake] }> {
  private readonly handlers = new Map<string, (message: Buffer) => void>();
  /** As Redis has them. */
  private channels = new Set<string>();
  private peer?: RedisPeer;

  constructor(
    private readonly connection: RedisConnection,
    workerId: string,
    private readonly newPipe: () => Pipe,
  ) {
    super();
    this.handlers.set(workerId, (message) => this.emit('reply', message));
    connection.on('opened', () => this.subscribe());
    connection.on('closed', () => this.unsubscribe());
  }

  subscribe(): void {
    this.unsubscribe();
    const pipe = this.newPipe();
    const bring = (task: () => void) => pipe.send(() => this.peer === peer && task());
    const peer: RedisPeer = {
      onMessage: (channel, message) =>
        this.channels.has(channel) && bring(() => this.handlers.get(channel)?.(message)),
      onJob: (wake) => bring(() => this.emit('job', wake)),
      onReset: () => bring(() => this.connection.close()),
    };
    const channels = new Set(this.handlers.keys());
    this.peer = peer;
    this.connection.post(({ peers }) => {
      this.channels = channels;
      peers.add(peer);
      bring(() => this.emit('resumed'));
    });
  }

  /** What is on its way is lost. */
  unsubscribe(): void {
    const { peer } = this;
    this.peer = undefined;
    if (peer) this.connection.post(({ peers }) => peers.delete(peer));
  }

  async listenForRelay(relayId: string, handler: (message: Buffer) => void): Promise<void> {
    const channel = relayChannel(this.connection.settings, relayId);
    this.handlers.set(channel, handler);
    await this.connection.send(() => this.channels.add(channel)).catch(() => undefined);
  }

  stopListeningForRelay(relayId: string): void {
    const channel = relayChannel(this.connection.settings, relayId);
    this.handlers.delete(channel);
    this.connection.post(() => this.channels.delete(channel));
  }

  sendToRelay(relayId: string, message: Buffer): Promise<void> {
    return this.sendToWorker(relayChannel(this.connection.settings, relayId), message);
  }

  sendToWorker(channel: string, message: Buffer): Promise<void> {
    const { connection } = this;
    return connection.run(undefined, () => connection.send((redis) => redis.publish(channel, message)));
  }
}
