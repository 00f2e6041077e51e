import { readFileSync } from 'node:fs';

/** The first eight columns: the ninth and tenth are counted in them. The eighth is time that a hypervisor took. */
function ticks(): { stolen: number; all: number } {
  const columns = readFileSync('/proc/stat', 'utf8').split(/\s+/).slice(1, 9).map(Number);
  return { stolen: columns[7] ?? 0, all: columns.reduce((sum, column) => sum + column) };
}

/** Returns what reads the percentage of the machine's time that its host has taken since. */
export function watchHostShare(): () => number {
  const before = ticks();
  return () => {
    const { stolen, all } = ticks();
    return (100 * (stolen - before.stolen)) / (all - before.all);
  };
}
