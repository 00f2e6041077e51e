export type Target = { atMost: number } | { atLeast: number };

/** The lowest and the highest of several rounds. */
export type Range = [number, number];

export interface Comparison {
  measure: string;
  unit: string;
  value: number;
  beside: string;
  baseline: number;
  /** Both are of the ratio. */
  range?: Range;
  target?: Target;
}

export interface Figure {
  measure: string;
  unit: string;
  value: number;
  range?: Range;
  target?: Target;
}

export interface LoadPoint {
  rate: number;
  median: number;
  p99: number;
  /** Cores in use. */
  cpu: Record<string, number>;
}

export interface Result {
  comparisons?: Comparison[];
  figures?: Figure[];
  curve?: LoadPoint[];
  soak?: Record<string, number>[];
}

export const figure = (measure: string, value: number, unit: string): Figure => ({ measure, value, unit });

const digits = (value: number) => (value >= 1000 ? value.toFixed(0) : String(Number(value.toPrecision(3))));

function table(rows: string[][]): string {
  const widths = rows[0]?.map((_, column) => Math.max(...rows.map((row) => row[column]?.length ?? 0))) ?? [];
  const line = (row: string[]) => row.map((cell, column) => cell.padEnd(widths[column] ?? 0)).join('  ');
  return rows.length > 1 ? rows.map((row) => line(row).trimEnd()).join('\n') : '';
}

function verdict(value: number, unit: string, target?: Target): string {
  if (!target) return '';
  const [bound, met] =
    'atMost' in target
      ? [`at most ${target.atMost}`, value <= target.atMost]
      : [`at least ${target.atLeast}`, value >= target.atLeast];
  return `${bound}${unit}: ${met ? 'met' : 'MISSED'}`;
}

const span = (range?: Range) => range?.map(digits).join(' to ') ?? '';

function figureRow({ measure, unit, value, range, target }: Figure): string[] {
  return [measure, `${digits(value)} ${unit}`, span(range), verdict(value, ` ${unit}`, target)];
}

function comparisonRow({ measure, unit, value, beside, baseline, range, target }: Comparison): string[] {
  const ratio = value / baseline;
  return [
    measure,
    `${digits(value)} ${unit}`,
    beside,
    `${digits(baseline)} ${unit}`,
    `${ratio.toFixed(2)}x`,
    span(range),
    verdict(ratio, 'x', target),
  ];
}

const numberTable = (rows: Record<string, number>[]) =>
  table([Object.keys(rows[0] ?? {}), ...rows.map((row) => Object.values(row).map(digits))]);

export function formatResult({ comparisons = [], figures = [], curve = [], soak = [] }: Result): string {
  return [
    table([['Measure', '', 'Beside', '', 'Ratio', 'Range', 'Target'], ...comparisons.map(comparisonRow)]),
    table([['Figure', '', 'Range', 'Target'], ...figures.map(figureRow)]),
    numberTable(
      curve.map(({ rate, median, p99, cpu }) => ({
        'bursts/s': rate,
        'median ms': median,
        'p99 ms': p99,
        ...cpu,
      })),
    ),
    numberTable(soak),
  ]
    .filter(Boolean)
    .join('\n\n');
}
