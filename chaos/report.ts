import { loadavg } from 'node:os';
import { check, type Violation } from './checker/check.js';
import { grantsIn } from './checker/grants.js';
import { measure, type Measurement } from './checker/measure.js';
import { FAULTS } from './faults/index.js';
import type { Run, RunOptions } from './run.js';
import { faultBefore, timelineOf } from './timeline.js';

export interface Report extends RunOptions {
  passed: boolean;
  grants: number;
  packetsHeard: number;
  /** Those of them that came from a subchannel. */
  heardOnBearer: number;
  /** The calls that sessions accepted. */
  connects: number;
  /** The machine's, over the last minute. */
  loadAverage: number;
  measurements: Measurement[];
  /** For a grant, when one worker is killed, frozen or cut off. Absent if the run had no such fault. */
  longestWait?: number;
  violations: (Violation & { after: string })[];
  /** What happened around the earliest violation. */
  timeline: string[];
  failures: string[];
}

const SHOWN_PER_RULE = 3;
const TARGET_WAIT = 400;

export function reportOf({ history, failures }: Run, options: RunOptions): Report {
  const violations = check(history).map((violation) => ({
    ...violation,
    after: faultBefore(history.faults, violation.at)?.name ?? 'the start',
  }));
  const [earliest] = violations.toSorted((one, other) => one.at - other.at);
  const measurements = measure(history);
  const waits = measurements
    .filter(({ fault }) => FAULTS.some(({ name, losesOneWorker }) => name === fault && losesOneWorker))
    .map(({ unserved }) => unserved);
  const heard = history.calls.flatMap(({ radios }) => radios).flatMap((radio) => radio.heard);
  const sessionEvents = history.sessions?.flatMap(({ events }) => events) ?? [];
  return {
    ...options,
    passed: violations.length + failures.length === 0,
    grants: history.calls.flatMap(grantsIn).length,
    packetsHeard: heard.length,
    heardOnBearer: heard.filter(({ onBearer }) => onBearer).length,
    connects: sessionEvents.filter(({ type }) => type === 'connected').length,
    loadAverage: loadavg()[0] ?? 0,
    measurements,
    longestWait: waits.length > 0 ? Math.max(...waits) : undefined,
    violations,
    timeline: earliest ? timelineOf(history, earliest) : [],
    failures,
  };
}

function tableOf(measurements: Measurement[]): string[] {
  const row = (name: string, cells: (string | number)[], rest: string) =>
    `${name.padEnd(52)}${cells.map((cell) => String(cell).padStart(15)).join('')}  ${rest}`.trimEnd();
  return [
    row('Fault (times in ms)', ['Unserved', 'After mending', 'Timer late', 'Connect', 'Packets lost'], ''),
    ...measurements.map(({ fault, unserved, afterMending, timerLate, connect, voiceLost, timings }) => {
      const others = Object.entries(timings).map(([what, time]) => `${what} ${time}`);
      return row(fault, [unserved, afterMending ?? '', timerLate, connect, voiceLost], others.join(', '));
    }),
  ];
}

function waitLines({ longestWait }: Report): string[] {
  const what = 'Longest wait for a grant when one worker is killed, frozen or cut off';
  return longestWait === undefined ? [] : [`${what}: ${longestWait} ms (target ${TARGET_WAIT} ms)`];
}

function violationLines({ violations }: Report): string[] {
  return [...new Set(violations.map(({ rule }) => rule))].flatMap((rule) => {
    const found = violations.filter((violation) => violation.rule === rule);
    const shown = found
      .slice(0, SHOWN_PER_RULE)
      .map(({ at, after, what }) => `  at ${(at / 1000).toFixed(3)} s, after ${after}: ${what}`);
    return [`BROKEN ${found.length} times: ${rule}`, ...shown];
  });
}

export function textOf(report: Report): string {
  const { topology, seed, passed, grants, packetsHeard, heardOnBearer, connects, loadAverage } = report;
  return [
    ...tableOf(report.measurements),
    '',
    ...waitLines(report),
    ...violationLines(report),
    ...report.timeline,
    ...report.failures.map((failure) => `STOPPED: ${failure}`),
    `${passed ? 'PASSED' : 'FAILED'}: ${topology}, seed ${seed}, ${grants} grants, ${packetsHeard} packets heard ` +
      `(${heardOnBearer} on a bearer), ${connects} Connects accepted, load average ${loadAverage.toFixed(1)}`,
    '',
  ].join('\n');
}
