import type { LoadPoint } from './result.js';

const [WIDTH, HEIGHT] = [640, 360];
const [LEFT, RIGHT, TOP, BOTTOM] = [60, 570, 40, 310];
const DECADES = [0.1, 1, 10, 100, 1000];
const SERIES = { median: '#1f6feb', p99: '#bc4c00' };

const text = (x: number, y: number, content: string | number, anchor = 'middle', colour = '#24292f') =>
  `<text x="${x}" y="${y}" text-anchor="${anchor}" fill="${colour}">${content}</text>`;

/** Press to grant against load, as SVG. A time beyond the scale is drawn at its top. */
export function plotLatency(curve: LoadPoint[]): string {
  const highest = Math.max(...curve.map(({ rate }) => rate));
  const xOf = (rate: number) => Math.round(LEFT + ((RIGHT - LEFT) * rate) / highest);
  const yOf = (time: number) =>
    Math.round(BOTTOM - ((BOTTOM - TOP) * (Math.log10(Math.min(time, 1000)) + 1)) / (DECADES.length - 1));
  const rule = (time: number, style: string) =>
    `<path d="M${LEFT} ${yOf(time)}H${RIGHT}" ${style}/>${text(LEFT - 8, yOf(time) + 4, time, 'end')}`;
  const series = (['median', 'p99'] as const).flatMap((name) => {
    const points = curve.map((point) => [xOf(point.rate), yOf(point[name])] as const);
    return [
      `<polyline points="${points.join(' ')}" fill="none" stroke="${SERIES[name]}" stroke-width="2"/>`,
      ...points.map(([x, y]) => `<circle cx="${x}" cy="${y}" r="3" fill="${SERIES[name]}"/>`),
      text(RIGHT + 8, (points.at(-1)?.[1] ?? 0) + (name === 'p99' ? 0 : 12), name, 'start', SERIES[name]),
    ];
  });
  return [
    `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 ${WIDTH} ${HEIGHT}" font-family="sans-serif" font-size="13">`,
    `<rect width="${WIDTH}" height="${HEIGHT}" fill="#fff"/>`,
    text(LEFT, 22, 'Press to grant (ms)', 'start'),
    ...DECADES.map((time) => rule(time, 'stroke="#d0d7de"')),
    rule(50, 'stroke="#57606a" stroke-dasharray="4 4"'),
    ...curve.map(({ rate }) => text(xOf(rate), BOTTOM + 18, rate)),
    text((LEFT + RIGHT) / 2, HEIGHT - 10, 'Talk bursts a second'),
    ...series,
    '</svg>\n',
  ].join('\n');
}
