import type { CallRecord } from '#store';
import { clash, notNow, quote } from '../foundation/domain-error.js';
import { digestOf, optionalId } from '../foundation/request-fields.js';
import type { CallTransaction } from '../transaction/call-transaction.js';

/** They are loaded and stored with the floor, so there are few. */
const MOST_ANSWERS = 32;

interface Codec<Message> {
  encode(message: Message): { finish(): Uint8Array };
  decode(octets: Uint8Array): Message;
}

const base64Of = <Message>(codec: Codec<Message>, message: Message) =>
  Buffer.from(codec.encode(message).finish()).toString('base64');

/** A floor operation that acts once for its `request_id`. Without an ID it acts each time. */
export class Repeatable<Request extends { requestId: string }, Response> {
  private readonly digests?: [requestId: string, request: string];

  constructor(
    operation: string,
    private readonly request: Request,
    requests: Codec<Request>,
    private readonly responses: Codec<Response>,
  ) {
    if (optionalId('request_id', request.requestId))
      this.digests = [digestOf(request.requestId), digestOf(`${operation} ${base64Of(requests, request)}`)];
  }

  /** The first result, if this is a repeat. */
  answerIn(call: CallRecord | undefined): Response | undefined {
    const known = call?.answers?.find(([id]) => id === this.digests?.[0]);
    if (!known) return undefined;
    const [, request, response] = known;
    if (request !== this.digests?.[1])
      throw clash(`request_id ${quote(this.request.requestId)} was used for another request in this call`);
    return this.responses.decode(Buffer.from(response, 'base64'));
  }

  /** The answer is committed with the change. A refusal changes nothing, and is not kept. */
  once(act: (tx: CallTransaction) => Response): (tx: CallTransaction) => Response {
    const { digests } = this;
    return (tx) => {
      if (tx.stored?.forwarded)
        throw notNow(`Call ${quote(tx.callId)} is forwarded: another server controls its floor`);
      if (!digests) return act(tx);
      const first = this.answerIn(tx.stored);
      if (first) return first;
      const response = act(tx);
      const call = tx.edit();
      const earlier = call.answers?.slice(1 - MOST_ANSWERS) ?? [];
      call.answers = [...earlier, [...digests, base64Of(this.responses, response)]];
      return response;
    };
  }
}
