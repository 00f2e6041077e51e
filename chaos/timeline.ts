// What a call or session did around a violation. No run can be repeated, so this is all that there is to go by.
import type { Violation } from './checker/check.js';
import { stretchesOf } from './checker/voice.js';
import type { CallLog, FaultLog, Heard, History, RadioLog, SessionLog } from './history.js';

const ENTRIES_BEFORE = 40;
const ENTRIES_AFTER = 8;
/** Packets that are further apart than this are shown apart. */
const PAUSE = 100;

type Entry = [at: number | undefined, what: string];

function entriesOfSpeech(heard: Heard[], describe: (talker: string) => string): Entry[] {
  return stretchesOf({ heard }, new Map(), PAUSE).map(({ talker, from, to, firstIndex, index }) => [
    from,
    `${describe(talker)} ${firstIndex}-${index} for ${Math.round(to - from)} ms`,
  ]);
}

function entriesOfRadio({ id, floor, said, heard, relays, joinedAt, leftAt }: RadioLog): Entry[] {
  const spoken = said.map((at, index) => ({ at, from: id, index }));
  return [
    [joinedAt, `${id} joins`],
    [leftAt, `${id} leaves`],
    ...relays.map(({ at, relayId }): Entry => [at, `${id} is put on ${relayId}`]),
    ...floor.map(({ at, type, names, cause, repeat }): Entry => {
      return [at, [`${id}:`, type, ...names, cause, repeat && 'again'].filter(Boolean).join(' ')];
    }),
    ...entriesOfSpeech(spoken, () => `${id} says`),
    ...entriesOfSpeech(heard, (talker) => `${id} hears ${talker}`),
  ];
}

/** Only the radios that the violation names, if it names any: the others would crowd them out. */
function entriesOfCall({ radios, events }: CallLog, { what }: Violation): Entry[] {
  const named = radios.filter(({ id }) => what.includes(id));
  return [
    ...(named.length > 0 ? named : radios).flatMap(entriesOfRadio),
    ...events.map(({ at, type, participantId }): Entry => [at, `event: ${type} ${participantId}`]),
  ];
}

function entriesOfSession({ connects, events }: SessionLog): Entry[] {
  return [
    ...connects.flatMap(({ at, callId, arrivedAt, endedAt }): Entry[] => [
      [at, `signalling connects ${callId}`],
      [arrivedAt, `the Connect of ${callId} arrives`],
      [endedAt, `signalling ends ${callId}`],
    ]),
    ...events.map(({ at, type, callId, reason }): Entry => [at, `event: ${type} ${callId} ${reason}`]),
  ];
}

function entriesOfFault({ name, from, mendedAt, waivers }: FaultLog): Entry[] {
  return [
    [from, `FAULT ${name}`],
    [mendedAt, `MENDED ${name}`],
    ...waivers.map(({ from, to, excuse, relays = [] }): Entry => {
      return [from, `waived for ${Math.round(to - from)} ms: ${[excuse, ...relays].join(' ')}`];
    }),
  ];
}

export const faultBefore = (faults: FaultLog[], at: number) => faults.findLast(({ from }) => from <= at);

/** Lines whose times are milliseconds from the violation. The fault before it is always among them. */
export function timelineOf({ calls, sessions = [], faults }: History, violation: Violation): string[] {
  const inOrder = (entries: Entry[]) =>
    entries
      .flatMap(([at, what]) => (at === undefined ? [] : { at: at - violation.at, what }))
      .sort((one, other) => one.at - other.at);
  const entries = inOrder([
    ...calls.filter(({ id }) => id === violation.subject).flatMap((call) => entriesOfCall(call, violation)),
    ...sessions.filter(({ id }) => id === violation.subject).flatMap(entriesOfSession),
  ]);
  const fault = faultBefore(faults, violation.at);
  return [
    ...entries.filter(({ at }) => at <= 0).slice(-ENTRIES_BEFORE),
    ...inOrder([...(fault ? entriesOfFault(fault) : []), [violation.at, `BROKEN ${violation.rule}`]]),
    ...entries.filter(({ at }) => at > 0).slice(0, ENTRIES_AFTER),
  ]
    .sort((one, other) => one.at - other.at)
    .map(({ at, what }) => `${at.toFixed(1).padStart(9)}  ${what.trimEnd()}`);
}
