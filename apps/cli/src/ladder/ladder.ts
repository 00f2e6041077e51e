import stringWidth from 'string-width';

const LABEL_WIDTH = 58;
const NARROWEST_LANE = 7;
const TIME_WIDTH = 9;

export interface Arrow {
  lane: string;
  /** As the lane's radio sees it. */
  direction: 'sent' | 'received';
  label: string;
  /** In milliseconds from the start, if known. */
  time?: number;
  voice?: boolean;
}

const padded = (text: string, width: number, filler = ' ') =>
  text + filler.repeat(Math.max(0, width - stringWidth(text)));

function timeText(time: number): string {
  if (time < 100_000) return `${Math.round(time)} ms `;
  return `${(time / 1000).toFixed(time < 10_000_000 ? 1 : 0)} s `;
}

/** Draws a message ladder: the server on the left, and a lane for each radio. */
export class Ladder {
  private readonly laneWidth: number;

  constructor(
    server: string,
    private readonly lanes: readonly string[],
    private readonly print: (line: string) => void,
  ) {
    this.laneWidth = Math.max(NARROWEST_LANE, ...lanes.map((name) => stringWidth(name) + 1));
    const heads = lanes.map((name) => padded(name, this.laneWidth)).join('');
    print(' '.repeat(TIME_WIDTH) + padded(server, LABEL_WIDTH + 1) + heads.trimEnd());
  }

  note(text: string): void {
    this.print(`\n${text}`);
  }

  arrow({ lane, direction, label, time, voice }: Arrow): void {
    const [stroke, left, right] = voice ? (['═', '╞', '╡'] as const) : (['─', '├', '┤'] as const);
    const position = this.lanes.indexOf(lane);
    const shaft = padded(`${stroke} ${label} `, LABEL_WIDTH + position * this.laneWidth, stroke);
    const arrow = direction === 'sent' ? `│◀${shaft}${right}` : `${left}${shaft}▶│`;
    const otherLanes = '│'.padStart(this.laneWidth).repeat(this.lanes.length - position - 1);
    this.print((time === undefined ? '' : timeText(time)).padStart(TIME_WIDTH) + arrow + otherLanes);
  }
}
