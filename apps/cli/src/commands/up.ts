import type { Command } from 'commander';
import { type Flags, RELAY_SETTINGS, type SettingTable, WORKER_SETTINGS } from '#settings';
import { addSettingOptions } from '../shell/setting-options.js';

/** Those that `up` decides itself. */
const FIXED = ['workers', 'requireRelay', 'relayDrainTimeout'];

const UP_SETTINGS: SettingTable = {
  ...Object.fromEntries(
    Object.entries({ ...RELAY_SETTINGS, ...WORKER_SETTINGS }).filter(([name]) => !FIXED.includes(name)),
  ),
  playground: { ...WORKER_SETTINGS.playground, default: 'true' },
  redisUrl: {
    ...WORKER_SETTINGS.redisUrl,
    default: undefined,
    help: 'Redis to use. Default: one of its own, which keeps nothing',
  },
};

export function registerUp(program: Command): void {
  addSettingOptions(program.command('up'), UP_SETTINGS)
    .description('Run Redis, a worker and a relay on this machine, until Ctrl-C')
    .action(async (flags: Flags) => {
      const { up } = await import('../up/up.js');
      await up(Object.keys(UP_SETTINGS), flags);
    });
}
