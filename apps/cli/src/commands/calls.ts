import type { Command } from 'commander';
import type { CallFilter } from '../calls/list.js';
import { addClientOptions } from '../shell/client-options.js';
import { commandLine } from '../shell/command-line.js';
import { shown } from '../shell/shown.js';

/** The flags are the parent's, so they may stand before or after a subcommand. */
function addGroup(program: Command, name: string): Command {
  return addClientOptions(program.command(name).option('--json', 'Print JSON instead of a table'))
    .configureHelp({ showGlobalOptions: true })
    .addHelpText('afterAll', '\nExit codes: 0 done, 1 failed or not found, 2 bad usage or settings.');
}

/** Words that name no subcommand are handed to the default one, which the user never typed. */
function refuseWords(group: Command, [word = '']: string[]): never {
  const names = group.commands.map((command) => command.name()).join(', ');
  return group.error(
    `error: ${shown(word)} is not one of ${names}. See "${commandLine(`${group.name()} --help`)}"`,
  );
}

export function registerCalls(program: Command): void {
  const calls = addGroup(program, 'calls')
    .description('List, show, diagnose, watch and release calls')
    .usage('[options] [command | call-id]');
  const show = async (callId: string, { search = '' }: { search?: string } = {}) =>
    (await import('../calls/show.js')).showCall(callId, search, calls.opts());

  calls
    .command('list', { isDefault: true })
    .description('List live calls, urgent ones first (the default)')
    .option('--group <id>', "Only this group's calls")
    .option('--mcptt-id <id>', 'Only the calls that this user is in')
    .option('--urgent', 'Only emergency and imminent peril calls')
    .allowExcessArguments()
    .action(async (filter: CallFilter, { args }: Command) => {
      const [callId] = args;
      if (callId === undefined) return (await import('../calls/list.js')).listCalls(filter, calls.opts());
      return args.length === 1 && Object.keys(filter).length === 0 ? show(callId) : refuseWords(calls, args);
    });

  calls
    .command('show')
    .description("Show a call's talkers, queue, participants and observers")
    .argument('<call-id>')
    .option('--search <words>', 'Only participants with these words in their alias or IDs')
    .action(show);

  calls
    .command('diagnose')
    .description('Say why a radio may not hear or be heard, with its addresses and counts')
    .argument('<call-id>')
    .argument('<who>', 'An alias, MCPTT ID or participant ID, or a part that fits just one')
    .action(async (callId: string, who: string) =>
      (await import('../calls/diagnose.js')).diagnose(callId, who, calls.opts()),
    );

  calls
    .command('watch')
    .description('Print events as they happen, until Ctrl-C')
    .argument('[call-id]', 'Only this call or session, starting with its retained events')
    .option('--cursor <cursor>', 'Go on after an event that --json printed')
    .action(async (callId: string | undefined, { cursor = '' }: { cursor?: string }) => {
      const { watchCalls } = await import('../calls/watch.js');
      await watchCalls({ callId: callId ?? '', cursor }, calls.opts());
    });

  calls
    .command('release')
    .description('End a call for all its participants')
    .argument('<call-id>')
    .action(async (callId: string) =>
      (await import('../calls/release.js')).releaseCall(callId, calls.opts()),
    );
}

export function registerSessions(program: Command): void {
  const sessions = addGroup(program, 'sessions').description(
    'List, diagnose, disconnect and release pre-established sessions',
  );
  const load = () => import('../calls/pre-established.js');

  sessions
    .command('list', { isDefault: true })
    .description('List sessions with their calls (the default)')
    .option('--mcptt-id <id>', "Only this user's sessions")
    .allowExcessArguments()
    .action(async ({ mcpttId = '' }: { mcpttId?: string }, { args }: Command) =>
      args.length > 0 ? refuseWords(sessions, args) : (await load()).listSessions(mcpttId, sessions.opts()),
    );

  sessions
    .command('diagnose')
    .description("Say why a session's radio may miss its calls, with its addresses and counts")
    .argument('<session-id>')
    .action(async (sessionId: string) => (await load()).diagnoseSession(sessionId, sessions.opts()));

  sessions
    .command('disconnect')
    .description('Take the radio out of its call, and keep the session')
    .argument('<session-id>')
    .action(async (sessionId: string) => (await load()).disconnectSession(sessionId, sessions.opts()));

  sessions
    .command('release')
    .description('End a session, and take its radio out of any call')
    .argument('<session-id>')
    .action(async (sessionId: string) => (await load()).releaseSession(sessionId, sessions.opts()));
}

export function registerBearers(program: Command): void {
  const bearers = addGroup(program, 'bearers').description('List and release MBMS bearers');
  const load = () => import('../calls/bearers.js');

  bearers
    .command('list', { isDefault: true })
    .description('List the registered bearers with their calls (the default)')
    .allowExcessArguments()
    .action(async (_flags: object, { args }: Command) =>
      args.length > 0 ? refuseWords(bearers, args) : (await load()).listBearers(bearers.opts()),
    );

  bearers
    .command('release')
    .description("Move a bearer's listeners to unicast, until signalling registers it again")
    .argument('<bearer-id>')
    .action(async (bearerId: string) => (await load()).releaseBearer(bearerId, bearers.opts()));
}

export function registerRelays(program: Command): void {
  const relays = addGroup(program, 'relays').description('List and drain relays');
  const load = () => import('../calls/relays.js');

  relays
    .command('list', { isDefault: true })
    .description('List every relay with its load (the default)')
    .allowExcessArguments()
    .action(async (_flags: object, { args }: Command) =>
      args.length > 0 ? refuseWords(relays, args) : (await load()).listRelays(relays.opts()),
    );

  relays
    .command('drain')
    .description('Give a relay no new legs, and ask application servers to move its participants')
    .argument('<relay-id>')
    .option('--cancel', 'End a drain instead')
    .action(async (relayId: string, { cancel = false }: { cancel?: boolean }) =>
      (await load()).drainRelay({ relayId, cancel }, relays.opts()),
    );
}
