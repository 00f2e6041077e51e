import { denyCauseText, type FloorMessage, Indicator, messageName, revokeCauseText } from '#wire';

const LABEL_WIDTH = 58;
const LANE_WIDTH = 7;
const TIME_WIDTH = 9;

const MARKS = [
  [Indicator.broadcast, 'broadcast'],
  [Indicator.emergency, 'emergency'],
  [Indicator.dualFloor, 'dual floor'],
] as const;

const userOf = (uri: string) => /^sip:([^@]+)@/.exec(uri)?.[1] ?? uri;

function detailOf(message: FloorMessage): string | undefined {
  const { type, priority, duration, rejectCause, queueInfo, grantedUsers, grantedParty, userId } = message;
  if (rejectCause)
    return (type === 'deny' ? denyCauseText : revokeCauseText)(rejectCause.cause).toLowerCase();
  if (queueInfo) return `position ${queueInfo.position}`;
  if (type === 'granted') return `for ${duration ?? 0} s`;
  if (type === 'request') return priority === undefined ? undefined : `priority ${priority}`;
  return (grantedUsers ?? [grantedParty ?? userId ?? '']).map(userOf).join(' and ');
}

export function labelOf(message: FloorMessage): string {
  const marks = MARKS.filter(([bit]) => (message.indicator ?? 0) & bit).map(([, mark]) => mark);
  const details = [detailOf(message), ...marks].filter(Boolean).join(', ');
  return messageName(message.type) + (details && `: ${details}`);
}

/** Draws a message ladder: the server on the left, and a lane for each radio. */
export class Ladder {
  private readonly start = performance.now();

  constructor(
    private readonly lanes: readonly string[],
    private readonly print: (line: string) => void,
  ) {
    print(
      ' '.repeat(TIME_WIDTH) +
        'Floorkeeper'.padEnd(LABEL_WIDTH + 1) +
        lanes
          .map((name) => name.padEnd(LANE_WIDTH))
          .join('')
          .trimEnd(),
    );
  }

  note(text: string): void {
    this.print(`\n${text}`);
  }

  arrow(lane: string, direction: 'sent' | 'received', label: string, stroke: '─' | '═' = '─'): void {
    const position = this.lanes.indexOf(lane);
    const shaft = `${stroke} ${label} `.padEnd(LABEL_WIDTH + position * LANE_WIDTH, stroke);
    const arrow =
      direction === 'sent'
        ? `│◀${shaft}${stroke === '─' ? '┤' : '╡'}`
        : `${stroke === '─' ? '├' : '╞'}${shaft}▶│`;
    const time = `${Math.round(performance.now() - this.start)} ms `.padStart(TIME_WIDTH);
    this.print(time + arrow + '│'.padStart(LANE_WIDTH).repeat(this.lanes.length - position - 1));
  }
}
