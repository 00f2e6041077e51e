import { Indicator, MESSAGE_TYPES, messageName } from '#wire';
import type { FloorMessage, Location, MessageType } from '#wire';
import { checkRules, DEFAULT_TIMERS } from '../index.js';
import type { CallRules, Member } from '../index.js';
import { memberOf, rulesOf } from './fixtures.js';

// Between the words of a scenario and the library's types.

export type Words = Record<string, string>;

/** "a=1 b" gives { a: '1', b: 'yes' }. */
export function wordsOf(text = ''): Words {
  const words = text.split(/\s+/).filter(Boolean);
  return Object.fromEntries(words.map((word) => (word.includes('=') ? word.split('=') : [word, 'yes'])));
}

export function milliseconds(text: string): number {
  const match = /^([\d.]+)(ms|s)$/.exec(text);
  if (!match) throw new Error(`"${text}" is not a time`);
  return Math.round(Number(match[1]) * (match[2] === 's' ? 1000 : 1));
}

/** Merges what each word means. An unknown word is an error, so that a misspelling cannot pass. */
function translate(words: Words, meanings: Record<string, (value: string) => object>) {
  const parts = Object.entries(words).map(([word, value]) => {
    if (!meanings[word]) throw new Error(`unknown word "${word}"`);
    return meanings[word](value);
  });
  return Object.assign({}, ...parts);
}

const oneOf = (key: string, ...values: string[]) =>
  Object.fromEntries(values.map((value) => [value, () => ({ [key]: value })]));
const flag = (key: string) => () => ({ [key]: true });
const number = (key: string) => (value: string) => ({ [key]: Number(value) });
const time = (key: string) => (value: string) => ({ [key]: milliseconds(value) });
const uriOf = (name: string) => `sip:${name}@example.org`;
const nameOf = (uri?: string) => uri?.replace(/^sip:(.*)@.*/, '$1');
const URGENCIES = oneOf('urgency', 'normal', 'imminent-peril', 'emergency');

/** t1, c7 and so on, and drain. */
const TIMER_WORDS = Object.fromEntries(
  Object.keys(DEFAULT_TIMERS).map((key) => [
    /^[tc]\d+/.exec(key)?.[0] ?? 'drain',
    key.startsWith('c') ? number(key) : time(key),
  ]),
);

export function rulesFrom(words: Words): CallRules {
  const said = Object.entries(
    translate(words, {
      ...oneOf('mode', 'single-talker', 'audio-cut-in', 'dual-floor', 'multi-talker'),
      ...oneOf('kind', 'chat', 'private', 'broadcast', 'ambient-local', 'ambient-remote'),
      ...URGENCIES,
      ...TIMER_WORDS,
      system: flag('systemCall'),
      'temporary-group': flag('temporaryGroup'),
      'max-talkers': number('maxTalkers'),
      queue: number('queueCapacity'),
      'early-media': time('earlyMedia'),
      'release-on-inactivity': flag('releaseOnInactivity'),
      'revoke-lone-talker': flag('revokeLoneTalker'),
      'protect-pre-emptive-talkers': flag('protectPreemptiveTalkers'),
      'request-acks': flag('requestAcks'),
    }),
  );
  const part = (timers: boolean) =>
    Object.fromEntries(said.filter(([key]) => key in DEFAULT_TIMERS === timers));
  const rules = rulesOf(part(false), part(true));
  const problem = checkRules(rules);
  if (problem) throw new Error(problem);
  return rules;
}

export function memberFrom(name: string, ssrc: number, words: Words, before?: Member): Member {
  const settings = translate(words, {
    ...oneOf('entry', 'initiating', 'invited'),
    ...URGENCIES,
    'max-priority': number('maxPriority'),
    'no-queueing': () => ({ queueing: false }),
    hears: (listening) => ({ listening }),
    alias: (alias) => ({ functionalAlias: uriOf(alias) }),
    'id-octets': (octets) => ({ mcpttId: `sip:${name}@`.padEnd(Number(octets), 'x') }),
    'no-alias': () => ({ functionalAlias: undefined }),
    'receive-only': flag('receiveOnly'),
    'may-talk': () => ({ receiveOnly: undefined }),
    privacy: flag('privacy'),
    'hide-location': flag('hideLocation'),
    dispatcher: flag('dispatcher'),
    group: flag('constituentGroup'),
    barred: flag('multiTalkerBarred'),
    early: flag('earlyClient'),
  });
  return memberOf(name, ssrc, { ...before, ...settings });
}

/** Bits A to I, from the top (8.2.3.15). */
const BITS = [...'ABCDEFGHI'].map((letter, index) => ({ letter, mask: Indicator.normal >> index }));

/** The fields of a client's message, or of a reported talker. */
export function fieldsFrom(words: Words, ssrcOf: (name: string) => number) {
  const { 'cannot-queue': cannotQueue, ...rest } = words;
  return translate(rest, {
    ...URGENCIES,
    priority: number('priority'),
    ssrc: number('ssrc'),
    purpose: number('purpose'),
    ack: flag('ackRequired'),
    overriding: flag('overriding'),
    stop: () => ({ mediaFlow: false }),
    resume: flag('mediaFlow'),
    user: (name) => ({ userId: uriOf(name) }),
    users: (names) => ({ queuedUsers: names.split(',').map(uriOf) }),
    talker: (name) => ({ revokeUserId: uriOf(name) }),
    'talker-ssrc': (name) => ({ participantSsrc: ssrcOf(name) }),
    alias: (name) => ({ functionalAlias: uriOf(name) }),
    location: (text) => ({ location: { type: Number(text.split(':')[0]), data: text.split(':')[1] } }),
    bits: (letters) => ({
      indicator: BITS.reduce((bits, { letter, mask }) => (letters.includes(letter) ? bits | mask : bits), 0),
    }),
    track: (references) => ({
      trackInfo: {
        queueing: !cannotQueue,
        participantType: 'unknown',
        references: references.split('/').map(Number),
      },
    }),
  });
}

const shortName = (type: MessageType) => messageName(type).replace(/^Floor /, '');

export function messageTypeOf(name: string): MessageType {
  const type = (Object.keys(MESSAGE_TYPES) as MessageType[]).find((type) => shortName(type) === name);
  if (!type) throw new Error(`unknown message "${name}"`);
  return type;
}

export interface Received {
  name: string;
  /** An absent field reads "none". */
  fields: Words;
}

export function inWords(message: FloorMessage, ssrcName: (ssrc: number) => string): Received {
  const place = ({ type, data }: Location) => (data ? `${type}:${data}` : `${type}`);
  const names = (uris?: string[]) => uris?.map((uri) => nameOf(uri) || '-');
  const ifAny = <T>(value: T | undefined, show: (value: T) => unknown) =>
    value === undefined ? undefined : show(value);
  const fields = {
    ack: message.ackRequired ? 'yes' : undefined,
    duration: message.duration,
    priority: message.priority ?? message.queueInfo?.priority,
    position: message.queueInfo?.position,
    cause: message.rejectCause?.cause,
    by: nameOf(message.grantedParty),
    user: nameOf(message.userId),
    permission: ifAny(message.permissionToRequest, Number),
    sequence: message.sequence,
    source: message.source,
    type: message.ackedType,
    track: message.trackInfo?.references.join('/'),
    bits: ifAny(message.indicator, (bits) =>
      BITS.map(({ letter, mask }) => (bits & mask ? letter : '')).join(''),
    ),
    ssrc: ifAny(message.participantSsrc, ssrcName),
    audio: ifAny(message.audioSsrc, ssrcName),
    alias: nameOf(message.functionalAlias),
    location: ifAny(message.location, place),
    users: names(message.grantedUsers ?? message.queuedUsers),
    ssrcs: message.participantSsrcs?.map(ssrcName),
    audios: message.audioSsrcs?.map(ssrcName),
    aliases: names(message.functionalAliases),
    locations: message.locations?.map(place),
    purpose: message.purpose,
    result: message.cancelResult,
  };
  return {
    name: shortName(message.type),
    fields: Object.fromEntries(Object.entries(fields).map(([word, value]) => [word, `${value ?? 'none'}`])),
  };
}
