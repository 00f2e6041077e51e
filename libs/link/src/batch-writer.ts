import type { Writable } from 'node:stream';

/** Frames that may wait for a peer that is not reading, before its stream is given up. */
export const MAX_LINK_BACKLOG = 10_000;

/** Sends the messages of one turn of the event loop as one gRPC frame. */
export class BatchWriter<Message> {
  private messages: Message[] = [];

  constructor(
    private readonly stream: Writable,
    private readonly onOverflow: () => void,
  ) {}

  send(message: Message): void {
    if (this.messages.push(message) === 1) setImmediate(this.flush);
  }

  readonly flush = (): void => {
    const { messages, stream } = this;
    this.messages = [];
    if (messages.length === 0 || !stream.writable) return;
    if (stream.writableLength >= MAX_LINK_BACKLOG) this.onOverflow();
    else stream.write({ messages });
  };
}
