import { Injectable } from '@nestjs/common';
import { type Command, Reply, WorkerMessage } from '#link';
import { Mailbox } from '#store';
import { WorkerConfig } from '../foundation/worker-config.js';
import { LinkTable } from './link-table.js';
import { RelayDirectory } from './relay-directory.js';

/** A command is repeated, since its relay may be between two workers. Each is safe to repeat. */
const REPEAT_AFTER = 250;
const ATTEMPTS = 6;

/** Asks a relay something, whichever worker holds its link. */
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
  ask(relayId: string, action: Command['action']): Promise<Reply | undefined> {
    const id = (this.lastId = (this.lastId + 1) % 2 ** 32);
    const message: WorkerMessage = {
      body: { $case: 'command', value: { workerId: this.config.workerId, id, action } },
    };
    return new Promise((resolve) => {
      let attempts = 1;
      const finish = (reply?: Reply) => {
        clearInterval(repeat);
        this.waiting.delete(id);
        resolve(reply);
      };
      const repeat = setInterval(
        () => (attempts++ < ATTEMPTS ? this.send(relayId, message) : finish()),
        REPEAT_AFTER,
      );
      this.waiting.set(id, finish);
      this.send(relayId, message);
    });
  }

  /** False if the relay should have answered and did not. A lost one is not waited for. */
  async confirm(relayId: string, callId: string, version: number): Promise<boolean> {
    const relay = this.directory.get(relayId);
    if (relay && this.directory.stateOf(relay) === 'lost') return true;
    return (await this.ask(relayId, { $case: 'confirm', value: { callId, version } })) !== undefined;
  }

  /** Takes a reply to the worker that asked. */
  route(reply: Reply): void {
    if (reply.workerId === this.config.workerId) this.waiting.get(reply.id)?.(reply);
    else
      this.mailbox
        .sendToWorker(reply.workerId, Buffer.from(Reply.encode(reply).finish()))
        .catch(() => undefined);
  }

  private send(relayId: string, message: WorkerMessage): void {
    const link = this.links.live(relayId);
    if (link) link.send(message);
    else
      this.mailbox
        .sendToRelay(relayId, Buffer.from(WorkerMessage.encode(message).finish()))
        .catch(() => undefined);
  }
}
