import { Injectable } from '@nestjs/common';
import type { WorkerMessage } from '#link';
import { Mailbox } from '#store';
import { metrics } from '../foundation/worker-metrics.js';

export interface LinkEnd {
  /** The relay was heard from a moment ago, so it has not gone to another worker. */
  readonly live: boolean;
  send(message: WorkerMessage): void;
  /** Passes on an encoded message from another worker. */
  forward(message: Buffer): void;
}

/** The relays linked to this worker. Messages for them skip Redis's pub/sub. */
@Injectable()
export class LinkTable {
  private readonly links = new Map<string, LinkEnd>();

  constructor(private readonly mailbox: Mailbox) {}

  get size(): number {
    return this.links.size;
  }

  live(relayId: string): LinkEnd | undefined {
    const link = this.links.get(relayId);
    return link?.live ? link : undefined;
  }

  /** Resolves when other workers' messages reach the link. */
  add(relayId: string, link: LinkEnd): Promise<void> {
    this.links.set(relayId, link);
    metrics.links.set(this.size);
    return this.mailbox.listenForRelay(relayId, (message) => link.forward(message));
  }

  remove(relayId: string, link: LinkEnd): void {
    if (this.links.get(relayId) !== link) return;
    this.links.delete(relayId);
    metrics.links.set(this.size);
    this.mailbox.stopListeningForRelay(relayId);
  }
}
