import { pathToFileURL } from 'node:url';
import type { Command } from 'commander';
import { type Flags, packagePath, RELAY_SETTINGS, WORKER_SETTINGS } from '#settings';
import { addSettingOptions } from '../shell/setting-options.js';

/** Hands this process over to an app's entry point, so that signals reach the service itself. */
async function launch(app: 'worker' | 'relay', flags: Flags): Promise<void> {
  const entry = pathToFileURL(packagePath('dist/apps', app, 'src/main.js')).href;
  const { main } = (await import(entry)) as { main: (flags: Flags) => Promise<void> };
  await main(flags);
}

export function registerServices(program: Command): void {
  addSettingOptions(program.command('worker'), WORKER_SETTINGS)
    .description('Run a worker: the gRPC API and arbitration')
    .action((flags: Flags) => launch('worker', flags));
  addSettingOptions(program.command('relay'), RELAY_SETTINGS)
    .description("Run a relay: the participants' RTP, RTCP and floor ports")
    .action((flags: Flags) => launch('relay', flags));
}
