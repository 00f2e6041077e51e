import { type Command, InvalidArgumentError } from 'commander';
import { ipAddress, isWildcard, MAX_ID_OCTETS, tidy } from '#settings';
import { isOpenEnded, type RecordOptions } from '../record/record-options.js';
import { addClientOptions } from '../shell/client-options.js';

const HELP = `
Each burst becomes one file, and a line of index.jsonl: who, when, how urgent, how it ended and
what was missed. It runs until Ctrl-C or, with only --call, until those calls have ended.

Examples:
  floorkeeper record --call patrol
  floorkeeper record --group sip:fire@example.org --group sip:police@example.org
  floorkeeper record --all-groups --ungrouped --out /var/lib/recordings`;

/** IDs are compared exactly, so nothing is trimmed. */
function id(text: string): string {
  if (text === '' || Buffer.byteLength(text) > MAX_ID_OCTETS)
    throw new InvalidArgumentError(`expected an ID of 1 to ${MAX_ID_OCTETS} octets`);
  return text;
}

const ids = (text: string, earlier: string[] = []) => [...earlier, id(text)];

function folder(text: string): string {
  if (text === '') throw new InvalidArgumentError('expected a path');
  return text;
}

function address(text: string): string {
  try {
    return ipAddress(tidy(text));
  } catch (error) {
    throw new InvalidArgumentError((error as Error).message);
  }
}

export function registerRecord(program: Command): void {
  const record = program
    .command('record')
    .description('Record calls: one audio file for each burst, with an index')
    .option('--call <id>', 'this call; may be repeated', ids)
    .option('--group <id>', "this group's calls; may be repeated", ids)
    .option('--all-groups', "every group's calls")
    .option('--ungrouped', 'the calls that have no group, such as private ones')
    .option('--out <folder>', 'where the files go', folder, 'recordings')
    .option('--id <uri>', 'the MCPTT ID that operators see', id, 'sip:recorder@floorkeeper.invalid')
    .option('--address <ip>', 'your address for voice', address, '127.0.0.1')
    .option('--advertise <ip>', 'behind a NAT: the address that relays see', address);

  addClientOptions(record)
    .addHelpText('after', HELP)
    .action(async (options: RecordOptions) => {
      if (!options.call && !isOpenEnded(options))
        record.error('error: give --call <id>, --group <id>, --all-groups or --ungrouped', { exitCode: 2 });
      if (isWildcard(options.advertise ?? options.address))
        record.error('error: relays need one address to send to. Give it in --address or --advertise', {
          exitCode: 2,
        });
      const { runRecord } = await import('../record/run-record.js');
      await runRecord(options);
    });
}
