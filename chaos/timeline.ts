// What a call or session did around a violation. No run can be repeated, so this is all that there is to go by.
import type { Violation } from './checker/check.js';
import type { CallLog, FaultLog, History, RadioLog, SessionLog } from './history.js';

const ENTRIES_BEFORE = 40;
const ENTRIES_AFTER = 8;
/** Packets that are further apart than this are shown apart. */
const PAUSE = 100;

type Entry = [at: number | undefined, what: string];
interface Packet {
  at: number;
  index: number;
}

/** One entry for each unbroken run of packets. */
function runsOf(packets: Packet[], what: string): Entry[] {
  const runs: { first: Packet; last: Packet }[] = [];
  for (const packet of packets) {
    const run = runs.at(-1);
    if (run?.last.index === packet.index - 1 && packet.at - run.last.at <= PAUSE) run.last = packet;
    else runs.push({ first: packet, last: packet });
  }
  return runs.map(({ first, last }) => [
    first.at,
    `${what} ${first.index}-${last.index} for ${Math.round(last.at - first.at)} ms`,
  ]);
}

function entriesOfRadio({ id, floor, said, heard, relays, joinedAt, leftAt }: RadioLog): Entry[] {
  const from = (talker: string) => heard.filter((packet) => packet.from === talker);
  const talkers = [...new Set(heard.map((packet) => packet.from))];
  const spoken = said.map((at, index) => ({ at, index }));
  return [
    [joinedAt, `${id} joins`],
    [leftAt, `${id} leaves`],
    ...relays.map(({ at, relayId }): Entry => [at, `${id} is put on ${relayId}`]),
    ...floor.map(({ at, type, names, cause, repeat }): Entry => {
      return [at, [`${id}:`, type, ...names, cause, repeat && 'again'].filter(Boolean).join(' ')];
    }),
    ...runsOf(spoken, `${id} says`),
    ...talkers.flatMap((talker) => runsOf(from(talker), `${id} hears ${talker}`)),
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
  const fault = faults.findLast(({ from }) => from <= violation.at);
  return [
    ...entries.filter(({ at }) => at <= 0).slice(-ENTRIES_BEFORE),
    ...inOrder([...(fault ? entriesOfFault(fault) : []), [violation.at, `BROKEN ${violation.rule}`]]),
    ...entries.filter(({ at }) => at > 0).slice(0, ENTRIES_AFTER),
  ]
    .sort((one, other) => one.at - other.at)
    .map(({ at, what }) => `${at.toFixed(1).padStart(9)}  ${what.trimEnd()}`);
}
