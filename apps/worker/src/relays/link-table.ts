import { Injectable } from '@nestjs/common';
import { type ToRelay, WorkerMessage } from '#link';
import { Mailbox } from '#store';
import { metrics } from '../foundation/worker-metrics.js';

export interface LinkEnd {
  /** What is sent can be expected to arrive. */
  readonly live: boolean;
  /** Names the relay's process. */
  readonly origin: string;
  /** How many other processes it knows under its ID. */
  readonly others: number;
  send(message: ToRelay): void;
}

/** The relays linked to this worker. An ID has a link for each of its processes, and for each address that leads here. */
@Injectable()
export class LinkTable {
  private readonly links = new Map<string, LinkEnd[]>();
  private readonly homes = new Set<LinkEnd>();

  constructor(private readonly mailbox: Mailbox) {}

  /** One for each process of the relay. Unless `complete`, a message must also go through Redis to their homes. */
  live(relayId: string): { links: LinkEnd[]; complete: boolean } {
    const live = this.links.get(relayId)?.filter((link) => link.live) ?? [];
    const links = live.filter((link) => live.findLast(({ origin }) => origin === link.origin) === link);
    return { links, complete: links.length > 0 && links.every(({ others }) => others < links.length) };
  }

  add(relayId: string, link: LinkEnd): void {
    this.links.set(relayId, [...(this.links.get(relayId) ?? []), link]);
    metrics.links.set(this.links.size);
  }

  remove(relayId: string, link: LinkEnd): void {
    void this.setHome(relayId, link, false);
    const rest = this.links.get(relayId)?.filter((other) => other !== link) ?? [];
    if (rest.length > 0) this.links.set(relayId, rest);
    else this.links.delete(relayId);
    metrics.links.set(this.links.size);
  }

  /** Resolves when other workers' messages reach the link. */
  async setHome(relayId: string, link: LinkEnd, home: boolean): Promise<void> {
    const homes = () => this.links.get(relayId)?.filter((one) => this.homes.has(one)) ?? [];
    if (!home) {
      if (this.homes.delete(link) && homes().length === 0) this.mailbox.stopListeningForRelay(relayId);
      return;
    }
    this.homes.add(link);
    await this.mailbox.listenForRelay(relayId, (message) => {
      const { body } = WorkerMessage.decode(message);
      if (body) for (const one of homes()) one.send(body);
    });
  }
}
