import stringWidth from 'string-width';
import { quote } from '#wire';

/** A longer cell pushes its own row along, and not the whole column. */
const WIDEST_COLUMN = 48;

/** An empty cell shows as a dash. */
export function printTable(rows: (string | number)[][]): void {
  const cells = rows.map((row) => row.map((cell) => String(cell) || '-'));
  const widths: number[] = [];
  for (const row of cells) {
    for (const [at, cell] of row.entries()) {
      const width = stringWidth(cell);
      if (width <= WIDEST_COLUMN) widths[at] = Math.max(widths[at] ?? 0, width);
    }
  }
  const padded = (cell: string, at: number) =>
    cell + ' '.repeat(Math.max(0, (widths[at] ?? 0) - stringWidth(cell)));
  for (const row of cells) console.log(row.map(padded).join('  ').trimEnd());
}

export function printJson(value: unknown): void {
  console.log(quote(value as object));
}

export const timeOf = (time: number) => new Date(time).toISOString();
