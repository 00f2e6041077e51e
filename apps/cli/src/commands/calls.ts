import type { Command } from 'commander';
import { addClientOptions } from '../shell/client-options.js';

/** The flags are the parent's, so they may stand before or after a subcommand. */
function addGroup(program: Command, name: string): Command {
  return addClientOptions(program.command(name).option('--json', 'Print JSON instead of a table'))
    .configureHelp({ showGlobalOptions: true })
    .addHelpText('afterAll', '\nExit codes: 0 done, 1 failed or not found, 2 bad usage or settings.');
}

export function registerCalls(program: Command): void {
  const calls = addGroup(program, 'calls').description('List, show, watch and release calls');
  const load = () => import('../calls/calls.js');

  calls
    .command('list', { isDefault: true })
    .description('List every live call (the default)')
    .option('--group <id>', "Only this group's calls")
    .action(async (flags: { group?: string }) => (await load()).listCalls(flags.group ?? '', calls.opts()));

  calls
    .command('show')
    .description("Show a call's talkers, queue and participants")
    .argument('<call-id>')
    .action(async (callId: string) => (await load()).showCall(callId, calls.opts()));

  calls
    .command('watch')
    .description('Print events as they happen, until Ctrl-C')
    .argument('[call-id]', 'Only this call, starting with its retained events')
    .option('--cursor <cursor>', 'Go on after an event that --json printed')
    .action(async (callId: string | undefined, { cursor = '' }: { cursor?: string }) => {
      const { watchCalls } = await import('../calls/watch.js');
      await watchCalls({ callId: callId ?? '', cursor }, calls.opts());
    });

  calls
    .command('release')
    .description('End a call for all its participants')
    .argument('<call-id>')
    .action(async (callId: string) => (await load()).releaseCall(callId, calls.opts()));
}

export function registerRelays(program: Command): void {
  const relays = addGroup(program, 'relays').description('List and drain relays');
  const load = () => import('../calls/relays.js');

  relays
    .command('list', { isDefault: true })
    .description('List every relay with its load (the default)')
    .action(async () => (await load()).listRelays(relays.opts()));

  relays
    .command('drain')
    .description('Give a relay no new legs, and ask application servers to move its participants')
    .argument('<relay-id>')
    .option('--cancel', 'End a drain instead')
    .action(async (relayId: string, { cancel = false }: { cancel?: boolean }) =>
      (await load()).drainRelay({ relayId, cancel }, relays.opts()),
    );
}
