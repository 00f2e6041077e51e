import { type Command, InvalidArgumentError, Option } from 'commander';
import { hostPort, ipAddress } from '#settings';
import { addClientOptions } from '../shell/client-options.js';
import type { TalkOptions } from '../talk/talk-options.js';

const HELP = `
In a terminal, hold Space to talk, or tap it to press and again to release; q leaves.
Otherwise standard input is read as the lines "press", "release" and "quit". When it ends
after a press, the radio leaves as soon as its burst is over; with no commands at all it
listens until it is stopped. The exit code is then 1 if a press was denied or not answered.

Examples:
  floorkeeper talk --call patrol --id sip:bob@example.org --record heard.wav
  echo press | floorkeeper talk --call patrol --id sip:alice@example.org --play speech.wav
  floorkeeper talk --off-network 239.255.0.1:5000 --id sip:carol@example.org`;

/** Makes a parser's refusal a usage error. */
function argument<Value>(parse: (text: string, earlier?: Value) => Value) {
  return (text: string, earlier?: Value): Value => {
    try {
      return parse(text.trim(), earlier);
    } catch (error) {
      throw new InvalidArgumentError((error as Error).message);
    }
  };
}

function nonEmpty(text: string): string {
  if (text === '') throw new Error('expected some text');
  return text;
}

function priority(text: string): number {
  if (!/^\d{1,3}$/.test(text) || Number(text) > 255) throw new Error('expected a number from 0 to 255');
  return Number(text);
}

/** The radio checks the name, and the range of the value. */
function timer(text: string, earlier?: Record<string, number>): Record<string, number> {
  const [, name, value] = /^(\w+)\s*=\s*(\d+)$/.exec(text) ?? [];
  if (name === undefined) throw new Error('expected a name and a number, such as t201FloorRequest=200');
  return { ...earlier, [name]: Number(value) };
}

export function registerTalk(program: Command): void {
  const talk = program
    .command('talk')
    .description('Be a radio in a call, or off-network without a server')
    .requiredOption('--id <uri>', 'your MCPTT ID, such as sip:alice@example.org', argument(nonEmpty))
    .option('--call <id>', 'join this call, creating it if need be', argument(nonEmpty))
    .addOption(
      new Option('--off-network <address:port>', 'use this multicast group: floor on PORT, voice on PORT+2')
        .argParser(argument(hostPort))
        .conflicts(['call', 'address']),
    )
    .option('--priority <0-255>', 'the floor priority of each request', argument(priority))
    .option('--no-queueing', 'be denied instead of queued while someone talks')
    .option('--play <file.wav>', 'send this file each time you get the floor, then release it')
    .option('--record <file.wav>', 'save what you hear')
    .option('--timer <name=value>', 'set a timer (in ms) or a counter; may be repeated', argument(timer))
    .option('--address <ip>', 'on-network: your address for voice (default: 127.0.0.1)', argument(ipAddress))
    .addOption(
      new Option('--interface <name>', 'off-network: the network interface to use').conflicts('call'),
    );

  addClientOptions(talk)
    .addHelpText('after', HELP)
    .action(async (options: TalkOptions) => {
      if (options.call === undefined && !options.offNetwork) {
        talk.error('error: give --call <id>, or --off-network <address:port>', { exitCode: 2 });
      }
      const { runTalk } = await import('../talk/run-talk.js');
      await runTalk(options);
    });
}
