import { EventEmitter } from 'node:events';
import type { Connection } from './connection.js';
import { createRedisClient, discard, type RedisClient, type RedisSettings } from './redis-client.js';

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
  private subscriber: RedisClient;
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
    this.subscriber = this.connect();
  }

  get listening(): boolean {
    return this.subscribed;
  }

  /** Resolves when the subscription holds, or has failed and is left to the next reconnection. */
  async listenForRelay(relayId: string, handler: (message: Buffer) => void): Promise<void> {
    const channel = relayChannel(this.connection.settings, relayId);
    this.handlers.set(channel, handler);
    await this.subscriber.subscribe(channel).catch(() => (this.subscribed = false));
  }

  stopListeningForRelay(relayId: string): void {
    const channel = relayChannel(this.connection.settings, relayId);
    this.handlers.delete(channel);
    this.subscriber.unsubscribe(channel).catch(() => undefined);
  }

  sendToRelay(relayId: string, message: Buffer): Promise<unknown> {
    return this.publish(relayChannel(this.connection.settings, relayId), message);
  }

  sendToWorker(workerId: string, message: Buffer): Promise<unknown> {
    return this.publish(workerChannel(this.connection.settings, workerId), message);
  }

  /** A subscriber is silent whether it is idle or dead. Call this often: it listens for its own echo. */
  async check(): Promise<void> {
    if (performance.now() - this.heardAt > 2 * this.connection.settings.redisTimeout + 500) {
      discard(this.subscriber);
      this.subscriber = this.connect();
    } else if (!this.subscribed && this.subscriber.status === 'ready') {
      await this.subscribeAll(this.subscriber);
    }
    await this.publish(this.ownChannel, ECHO);
  }

  close(): void {
    discard(this.subscriber);
  }

  private publish(channel: string, message: Buffer): Promise<unknown> {
    return this.connection.run(undefined, (redis) => redis.publish(channel, message));
  }

  private connect(): RedisClient {
    const { settings } = this.connection;
    const subscriber = createRedisClient(settings, settings.redisTimeout);
    this.heardAt = performance.now();
    this.subscribed = false;
    // The main connection logs the same failures.
    subscriber.on('error', () => undefined);
    subscriber.on('close', () => (this.subscribed = false));
    subscriber.on('ready', () => void this.subscribeAll(subscriber));
    subscriber.on('messageBuffer', (channel: Buffer, message: Buffer) =>
      this.handlers.get(channel.toString())?.(message),
    );
    return subscriber;
  }

  private async subscribeAll(subscriber: RedisClient): Promise<void> {
    try {
      await subscriber.subscribe(...this.handlers.keys());
    } catch {
      return;
    }
    this.subscribed = true;
    this.emit('resumed');
  }
}
