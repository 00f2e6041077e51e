import { EventEmitter } from 'node:events';
import type { Redis } from 'ioredis';
import type { Connection } from './connection.js';
import { discard, type RedisSettings } from './redis-client.js';

/** Channels ignore the database number, so the name carries it. */
const channelPrefix = ({ redisUrl }: RedisSettings) => `floor:${'db' in redisUrl ? redisUrl.db : 0}:`;
export const relayChannel = (settings: RedisSettings, id: string) => `${channelPrefix(settings)}relay:${id}`;
const workerChannel = (settings: RedisSettings, id: string) => `${channelPrefix(settings)}worker:${id}`;

const ECHO = Buffer.alloc(0);

/**
 * Carries messages between workers over pub/sub: to a relay's home, and back.
 * Emits 'resumed' when it listens again after a time in which messages may have been lost.
 */
export class Mailbox extends EventEmitter<{ resumed: []; reply: [Buffer] }> {
  private readonly handlers = new Map<string, (message: Buffer) => void>();
  private readonly ownChannel: string;
  private subscriber?: Redis;
  private heardAt = performance.now();
  private subscribed = false;

  constructor(
    private readonly connection: Connection,
    workerId: string,
  ) {
    super();
    this.ownChannel = workerChannel(connection.settings, workerId);
    this.handlers.set(this.ownChannel, (message) => {
      this.heardAt = performance.now();
      if (message.length > 0) this.emit('reply', message);
    });
    connection.on('recovered', () => this.replaceIfDead());
  }

  get listening(): boolean {
    return this.subscribed;
  }

  /** Resolves when the subscription holds, or has failed and is left to the next reconnection. */
  async listenForRelay(relayId: string, handler: (message: Buffer) => void): Promise<void> {
    const channel = relayChannel(this.connection.settings, relayId);
    this.handlers.set(channel, handler);
    await this.subscriber?.subscribe(channel).catch(() => (this.subscribed = false));
  }

  stopListeningForRelay(relayId: string): void {
    const channel = relayChannel(this.connection.settings, relayId);
    this.handlers.delete(channel);
    this.subscriber?.unsubscribe(channel).catch(() => undefined);
  }

  sendToRelay(relayId: string, message: Buffer): Promise<unknown> {
    return this.publish(relayChannel(this.connection.settings, relayId), message);
  }

  sendToWorker(workerId: string, message: Buffer): Promise<unknown> {
    return this.publish(workerChannel(this.connection.settings, workerId), message);
  }

  /** A subscriber is silent whether it is idle or dead. Call this often: it listens for its own echo. */
  async check(): Promise<void> {
    this.replaceIfDead();
    if (!this.subscribed && this.subscriber?.status === 'ready') await this.subscribeAll(this.subscriber);
    await this.publish(this.ownChannel, ECHO);
  }

  close(): void {
    discard(this.subscriber);
  }

  private publish(channel: string, message: Buffer): Promise<unknown> {
    const { connection } = this;
    return connection.run(undefined, (redis) =>
      (connection.anyLiveMaster() ?? redis).publish(channel, message),
    );
  }

  /** A Cluster client would subscribe on a server at random, even one that it knows to be down. */
  private replaceIfDead(): void {
    const silent = performance.now() - this.heardAt > 2 * this.connection.settings.redisTimeout + 500;
    if (this.subscriber && this.subscriber.status !== 'end' && !silent) return;
    discard(this.subscriber);
    this.heardAt = performance.now();
    this.subscribed = false;
    this.subscriber = this.connection.anyLiveMaster()?.duplicate({ lazyConnect: false, retryStrategy: null });
    if (this.subscriber) this.listenTo(this.subscriber);
  }

  private listenTo(subscriber: Redis): void {
    // The main connection logs the same failures.
    subscriber.on('error', () => undefined);
    // One that never worked waits for the next check.
    subscriber.on('end', () => this.subscribed && this.replaceIfDead());
    subscriber.on('ready', () => void this.subscribeAll(subscriber));
    subscriber.on('messageBuffer', (channel: Buffer, message: Buffer) =>
      this.handlers.get(channel.toString())?.(message),
    );
  }

  private async subscribeAll(subscriber: Redis): Promise<void> {
    try {
      await subscriber.subscribe(...this.handlers.keys());
    } catch {
      return;
    }
    this.subscribed = true;
    this.emit('resumed');
  }
}
