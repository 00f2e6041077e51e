import { denyCauseText, revokeCauseText } from './causes.js';
import { type ControlMessage, isFloorMessage, messageName } from './control-message.js';
import { messageTypeOf } from './decode.js';
import { describeAppFields } from './describe-app-fields.js';
import { type FieldKey, FIELDS } from './fields.js';
import { LAYOUTS } from './layouts.js';
import { describeLocation } from './location.js';
import { type FloorFields, Indicator, type MessageType, type QueueInfo, QueuePosition } from './message.js';
import { quote } from './quote.js';

export interface FieldDescription {
  id: number;
  /** As in the standard. */
  name: string;
  /** A word for it, where space is short. */
  shortName: string;
  /** The value in words, with control characters escaped. */
  text: string;
}

type Values = Required<FloorFields>;
type Wording<Value> = readonly [shortName: string, show: (value: Value, type: MessageType) => string];
type Names = Partial<Record<number, string>>;

const SOURCES: Names = [
  'participant',
  'participating function',
  'controlling function',
  'non-controlling function',
];
const PURPOSES: Names = ['cancel request', 'cancel result', 'cancel notification'];
const RESULTS: Names = [
  'all removed',
  'not authorised',
  'queue already empty',
  'none was queued',
  'some could not be removed',
  'some were not queued',
];
const POSITIONS: Names = {
  [QueuePosition.notQueued]: 'not queued',
  [QueuePosition.withheld]: 'position withheld',
};

const INDICATOR_BITS = Object.entries(Indicator).map(
  ([key, bit]) => [key.replace(/[A-Z]/, (letter) => `-${letter.toLowerCase()}`), bit] as const,
);
const RESERVED_INDICATOR_BITS = 0x007f;

const hex = (value: number, digits: number) => `0x${value.toString(16).padStart(digits, '0')}`;
const named = (names: Names) => (value: number) => names[value] ?? String(value);
const listOf =
  <Entry>(show: (entry: Entry) => string) =>
  (entries: Entry[]) =>
    `[${entries.map(show).join('; ')}]`;

export function describeSsrc(ssrc: number): string {
  return hex(ssrc, 8);
}

function indicator(bits: number): string {
  const names = INDICATOR_BITS.filter(([, bit]) => bits & bit).map(([name]) => name);
  if (bits & RESERVED_INDICATOR_BITS) names.push(hex(bits & RESERVED_INDICATOR_BITS, 4));
  return names.join('+') || 'none';
}

function rejectCause({ cause, phrase }: Values['rejectCause'], type: MessageType): string {
  const meaning = type === 'revoke' ? revokeCauseText(cause) : denyCauseText(cause);
  return `${cause} (${meaning})${phrase ? ` ${quote(phrase)}` : ''}`;
}

function queueInfo({ position, priority }: QueueInfo): string {
  return `${POSITIONS[position] ?? `position ${position}`}, priority ${priority}`;
}

function trackInfo({ participantType, queueing, references }: Values['trackInfo']): string {
  return `${quote(participantType)}, ${queueing ? '' : 'no '}queueing, references ${listOf(String)(references)}`;
}

function ackedType(typeNumber: number): string {
  const type = messageTypeOf(typeNumber);
  return type ? messageName(type) : `type ${typeNumber}`;
}

const WORDINGS: { [Key in FieldKey]: Wording<Values[Key]> } = {
  priority: ['priority', String],
  duration: ['duration', (seconds) => `${seconds} s`],
  rejectCause: ['cause', rejectCause],
  queueInfo: ['queue', queueInfo],
  grantedParty: ['by', quote],
  permissionToRequest: ['may-request', (allowed) => (allowed ? 'yes' : 'no')],
  userId: ['user', quote],
  queue: [
    'waiting',
    listOf((entry) => `${quote(entry.userId)} ${describeSsrc(entry.ssrc)}, ${queueInfo(entry)}`),
  ],
  sequence: ['sequence', String],
  queuedUserId: ['queued-user', quote],
  source: ['source', named(SOURCES)],
  trackInfo: ['track', trackInfo],
  ackedType: ['of', ackedType],
  indicator: ['indicator', indicator],
  participantSsrc: ['ssrc', describeSsrc],
  grantedUsers: ['talkers', listOf(quote)],
  participantSsrcs: ['ssrcs', listOf(describeSsrc)],
  functionalAlias: ['alias', quote],
  functionalAliases: ['aliases', listOf(quote)],
  location: ['location', describeLocation],
  locations: ['locations', listOf(describeLocation)],
  purpose: ['purpose', named(PURPOSES)],
  queuedUsers: ['users', listOf(quote)],
  cancelResult: ['result', named(RESULTS)],
  mediaFlow: ['media', (resume) => (resume ? 'resume' : 'stop')],
  revokeUserId: ['talker', quote],
  audioSsrc: ['audio-ssrc', describeSsrc],
  audioSsrcs: ['audio-ssrcs', listOf(describeSsrc)],
};

function describeField<Key extends FieldKey>(
  key: Key,
  value: Values[Key],
  type: MessageType,
): FieldDescription {
  const [shortName, show] = WORDINGS[key];
  return { id: FIELDS[key].id, name: FIELDS[key].name, shortName, text: show(value, type) };
}

export function describeFields(message: ControlMessage): FieldDescription[] {
  if (!isFloorMessage(message)) return describeAppFields(message);
  return LAYOUTS[message.type].keys.flatMap((key) => {
    const value = message[key];
    return value === undefined ? [] : [describeField(key, value, message.type)];
  });
}

/** One line for a log or a ladder, such as `Floor Deny cause=7 (queue full) indicator=normal`. */
export function describeMessage(message: ControlMessage): string {
  return [
    messageName(message.type) + ('ackRequired' in message && message.ackRequired ? ' (ack required)' : ''),
    ...describeFields(message).map(({ shortName, text }) => `${shortName}=${text}`),
  ].join(' ');
}
