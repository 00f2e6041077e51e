import type { Command } from 'commander';
import { duration, flag, type Flags, integer, ipAddress, readSettings, type SettingsOf } from '#settings';
import { addClientOptions } from '../client-options.js';

const LOAD_OPTIONS = {
  calls: { parse: integer(1, 1e6), default: '100', help: 'calls to set up' },
  members: { parse: integer(2, 100_000), default: '10', help: 'radios in each call' },
  talk: { parse: duration(100), default: '3.5s', help: 'how long a talker holds the button' },
  pause: { parse: duration(100), default: '1.5s', help: "between a call's bursts" },
  duration: { parse: duration(100), default: '30s', help: 'how long new bursts begin' },
  voice: { parse: flag, default: 'true', help: 'false leaves out voice forwarding' },
  address: { parse: ipAddress, default: '127.0.0.1', help: "this machine's address, as relays reach it" },
};

export type LoadOptions = SettingsOf<typeof LOAD_OPTIONS>;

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
