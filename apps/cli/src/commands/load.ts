import type { Command } from 'commander';
import { type Flags, readSettings } from '#settings';
import { addClientOptions } from '../shell/client-options.js';
import { LOAD_OPTIONS } from '../shell/load-options.js';

const HELP = `
Every call has one burst in each talk and pause, whether or not replies come. The calls are
named load-*, and are released at the end or on Ctrl-C. The exit code is 1 unless every press
was granted.

Example:
  floorkeeper load --server worker.example.org:50051 --address 192.0.2.7 --calls 500`;

export function registerLoad(program: Command): void {
  const load = program.command('load').description('Put talk bursts on a running deployment, and time them');
  for (const [name, { help, default: fallback }] of Object.entries(LOAD_OPTIONS))
    load.option(`--${name} <value>`, `${help} (default: ${fallback})`);
  addClientOptions(load.option('--json', 'print the result as JSON'))
    .addHelpText('after', HELP)
    .action(async (flags: Flags) => {
      const options = readSettings(LOAD_OPTIONS, flags);
      const { runLoad } = await import('../load/run-load.js');
      await runLoad(options, flags);
    });
}
