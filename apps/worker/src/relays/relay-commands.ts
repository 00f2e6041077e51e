import { Injectable } from '@nestjs/common';
import { type CallVersion, type Command, Reply, type ToRelay, WorkerMessage } from '#link';
import { Mailbox } from '#store';
import { quote, unavailable } from '../foundation/domain-error.js';
import { WorkerConfig } from '../foundation/worker-config.js';
import { LinkTable } from './link-table.js';
import { RelayDirectory } from './relay-directory.js';

/** A command is repeated, through Redis as well, since its link may have just been cut. Each is safe to repeat. */
const REPEAT_AFTER = 250;
const ATTEMPTS = 6;

/** Sends a relay something, whether or not it has a link to this worker. */
@Injectable()
export class RelayCommands {
  private readonly waiting = new Map<number, (reply: Reply) => void>();
  private lastId = 0;

  constructor(
    private readonly config: WorkerConfig,
    private readonly links: LinkTable,
    private readonly mailbox: Mailbox,
    private readonly directory: RelayDirectory,
  ) {
    mailbox.on('reply', (message) => this.route(Reply.decode(message)));
  }

  /** Resolves to undefined if the relay does not answer. */
  ask(relayId: string, action: Command['action'], mostAttempts = ATTEMPTS): Promise<Reply | undefined> {
    const id = (this.lastId = (this.lastId + 1) % 2 ** 32);
    const message: ToRelay = { $case: 'command', value: { workerId: this.config.workerId, id, action } };
    return new Promise((resolve) => {
      let attempts = 1;
      const finish = (reply?: Reply) => {
        clearInterval(repeat);
        this.waiting.delete(id);
        resolve(reply);
      };
      const repeat = setInterval(() => {
        if (attempts++ === mostAttempts) return finish();
        for (const link of this.links.live(relayId).links) link.send(message);
        this.publish(relayId, message);
      }, REPEAT_AFTER);
      this.waiting.set(id, finish);
      this.send(relayId, message);
    });
  }

  /** False if the relay should have answered and did not. One that seems lost is not waited for. */
  async confirm(relayId: string, value: CallVersion): Promise<boolean> {
    const relay = this.directory.get(relayId);
    if (relay && this.directory.stateOf(relay) === 'lost') return true;
    return (await this.ask(relayId, { $case: 'confirm', value })) !== undefined;
  }

  /** Asks until the relay has applied this version, or else is surely lost, and then resolves to false. */
  async insist(relayId: string, value: CallVersion): Promise<boolean> {
    const giveUpAt = performance.now() + 2 * this.config.settings.relayTimeout;
    while (!this.directory.isLost(relayId)) {
      if (performance.now() > giveUpAt)
        throw unavailable(`Relay ${quote(relayId)} has not confirmed the release`);
      if (await this.ask(relayId, { $case: 'confirm', value }, 2)) return true;
    }
    return false;
  }

  /** Takes a reply to the worker that asked. */
  route(reply: Reply): void {
    if (reply.workerId === this.config.workerId) this.waiting.get(reply.id)?.(reply);
    else
      this.mailbox
        .sendToWorker(reply.workerId, Buffer.from(Reply.encode(reply).finish()))
        .catch(() => undefined);
  }

  send(relayId: string, message: ToRelay): void {
    const { links, complete } = this.links.live(relayId);
    for (const link of links) link.send(message);
    if (!complete) this.publish(relayId, message);
  }

  private publish(relayId: string, body: ToRelay): void {
    this.mailbox
      .sendToRelay(relayId, Buffer.from(WorkerMessage.encode({ body }).finish()))
      .catch(() => undefined);
  }
}
