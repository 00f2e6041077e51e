export interface Comparison {
  measure: string;
  unit: string;
  value: number;
  beside: string;
  baseline: number;
  /** The highest ratio allowed. Absent where the ratio is only reported. */
  target?: number;
}

export interface Figure {
  measure: string;
  unit: string;
  value: number;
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

function comparisonRow({ measure, unit, value, beside, baseline, target }: Comparison): string[] {
  const ratio = value / baseline;
  const verdict = target === undefined ? '' : `${target}x ${ratio <= target ? 'met' : 'MISSED'}`;
  return [
    measure,
    `${digits(value)} ${unit}`,
    beside,
    `${digits(baseline)} ${unit}`,
    `${ratio.toFixed(2)}x`,
    verdict,
  ];
}

const numberTable = (rows: Record<string, number>[]) =>
  table([Object.keys(rows[0] ?? {}), ...rows.map((row) => Object.values(row).map(digits))]);

export function formatResult({ comparisons = [], figures = [], curve = [], soak = [] }: Result): string {
  return [
    table([['Measure', '', 'Beside', '', 'Ratio', 'Target'], ...comparisons.map(comparisonRow)]),
    table([
      ['Figure', ''],
      ...figures.map(({ measure, value, unit }) => [measure, `${digits(value)} ${unit}`]),
    ]),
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
