import { Argument, type Command } from 'commander';
import type { Flags } from '#settings';
import { addClientOptions } from '../shell/client-options.js';
import { DEMO_MODES, type DemoMode } from '../demo/modes.js';

export function registerDemo(program: Command): void {
  const modes = Object.entries(DEMO_MODES).map(([mode, summary]) => `  ${mode.padEnd(19)}${summary}`);
  addClientOptions(program.command('demo'))
    .summary('Show a call between three UDP radios as a message ladder')
    .description(
      'Show a call between three UDP radios as a message ladder. If no service is running, one is started for the demo',
    )
    .addArgument(
      new Argument('[mode]', 'what to show').choices(Object.keys(DEMO_MODES)).default('single-talker'),
    )
    .option('--address <ip>', "The radios' own address, which the relay must be able to reach", '127.0.0.1')
    .addHelpText('after', `\nModes:\n${modes.join('\n')}`)
    .action(async (mode: DemoMode, flags: Flags & { address: string }) => {
      const { demo } = await import('../demo/demo.js');
      await demo(mode, flags);
    });
}
