import type { LegDiagnosis } from '#views';
import { escapeUnprintable } from '#wire';
import { printTable } from './output.js';

export function printDiagnosis({ peer, findings, live, facts, ports, quality, drops }: LegDiagnosis): void {
  for (const { code, text } of findings) console.log(escapeUnprintable(`${text} [${code}]`));
  if (!live) console.log('With no report from the relay, this is only what signalling knows.');
  else if (findings.length === 0) console.log(`Nothing seems wrong between this ${peer} and its relay.`);
  for (const rows of [facts, ports, quality, drops].filter(({ length }) => length > 0)) {
    console.log();
    printTable(rows.map((row) => row.map(escapeUnprintable)));
  }
}
