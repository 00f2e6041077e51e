import { type CallUpdate, type Input, Outcome, type ToRelay, type ToWorker } from '#link';
import { decodeDatagram } from '#wire';

const typeOf = (datagram: Buffer) => decodeDatagram(datagram).messages[0]?.type ?? '?';

function describeInput({ number, participantId, body }: Input): string {
  return `${number}:${participantId}:${body?.$case === 'floor' ? typeOf(body.value.datagram) : String(body?.$case)}`;
}

export function describeUpdate(update: CallUpdate): string {
  const { callId, previous, version, gate, deliveries, questions } = update;
  return [
    `${callId} ${previous}..${version}`,
    ...(['snapshot', 'gone'] as const).filter((flag) => update[flag]),
    ...(gate?.talkers ?? []).map(({ participantId }) => `gate:${participantId}`),
    ...deliveries.map(({ message, participantId }) => `${typeOf(message)}>${participantId || 'all'}`),
    ...questions.map(() => 'silent?'),
  ].join(' ');
}

/** A line of the trace. What is sent on every beat has none. */
export function describeMessage({ $case, value }: ToRelay | ToWorker): string | undefined {
  switch ($case) {
    case 'heartbeat':
    case 'load':
    case 'pulse':
    case 'report':
    case 'seat':
      return undefined;
    case 'batch': {
      const { id, callId, held, seen, inputs } = value;
      return `batch ${id} ${callId} held ${held} seen ${seen} ${inputs.map(describeInput).join(' ')}`;
    }
    case 'settled':
      return `settled ${value.id} ${Outcome[value.outcome].slice('OUTCOME_'.length)} ${value.version}`;
    case 'update':
      return `update ${describeUpdate(value)}`;
    case 'hello':
      return `hello ${value.origin}`;
    default:
      return `${$case} ${JSON.stringify(value)}`;
  }
}
