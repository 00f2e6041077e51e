import { styleText } from 'node:util';
import { quote } from '#wire';
import { shown } from '../shell/shown.js';

const COLOURS = { debug: 'gray', info: 'green', warn: 'yellow', error: 'red', fatal: 'red' } as const;

/** The same on every line, or of use only to a search. */
const UNSHOWN = ['pid', 'hostname', 'span_id'];

export interface LogEntry {
  time: string;
  level: keyof typeof COLOURS;
  role: string;
  msg: string;
  err?: { message: string; stack?: string };
  [field: string]: unknown;
}

/** Undefined for a line that is not the logger's, such as a library's own output. */
export function entryIn(line: string): LogEntry | undefined {
  return /^\{"level":.*\}$/.test(line) ? (JSON.parse(line) as LogEntry) : undefined;
}

const textOf = (value: unknown) => (typeof value === 'string' ? shown(value) : quote(value as object));

/** A line of a service's JSON log as `12:00:00.000 info  worker  message  field=value`, in local time. */
export function readable(line: string, coloured: boolean): string {
  const entry = entryIn(line);
  if (!entry) return line;
  const paint = (...[style, text]: Parameters<typeof styleText>) =>
    coloured ? styleText(style, text) : text;
  const { time, level, role, msg, err, ...fields } = entry;

  const date = new Date(time);
  const clock = `${date.toTimeString().slice(0, 8)}.${String(date.getMilliseconds()).padStart(3, '0')}`;
  const pairs = Object.entries({ ...fields, ...(err && { error: err.message }) })
    .filter(([name]) => !UNSHOWN.includes(name))
    .map(([name, value]) => `  ${paint('gray', `${name}=`)}${textOf(value)}`);
  // A stack helps with a fault of the program's own, and only clutters a warning.
  const frames = level === 'error' || level === 'fatal' ? err?.stack?.match(/^ {4}at [ -~]*$/gm) : undefined;

  const head = `${paint('gray', clock)} ${paint(COLOURS[level], level.padEnd(5))} ${role.padEnd(6)}  ${msg}`;
  return [head + pairs.join(''), ...(frames ?? [])].join('\n');
}
