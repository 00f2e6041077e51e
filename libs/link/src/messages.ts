import type {
  CallUpdate,
  Delivery,
  RelayMessage,
  WorkerMessage,
} from './generated/floorlink/v1/floor_link.js';

export type ToWorker = NonNullable<RelayMessage['body']>;
export type ToRelay = NonNullable<WorkerMessage['body']>;

/** What either end of the protocol needs of its stream. Neither method may call back before it returns. */
export interface Link<Message> {
  send(message: Message): void;
  close(reason: string): void;
}

/** An update that changes nothing but the version. */
export function emptyUpdate(
  head: Pick<CallUpdate, 'callId' | 'relayId' | 'epoch' | 'previous' | 'version'>,
): CallUpdate {
  return {
    callId: head.callId,
    relayId: head.relayId,
    epoch: head.epoch,
    previous: head.previous,
    version: head.version,
    snapshot: false,
    gone: false,
    facts: undefined,
    gate: undefined,
    idleCopies: undefined,
    legs: [],
    removedParticipants: [],
    tombstones: [],
    deliveries: [],
    questions: [],
    traceparent: '',
  };
}

/** A message for one participant, or else for everyone, with no conditions. */
export function plainDelivery(message: Buffer, participantId = ''): Delivery {
  return {
    message,
    participantId,
    except: [],
    listening: [],
    earlyClientsOnly: false,
    lasting: false,
    served: undefined,
  };
}
