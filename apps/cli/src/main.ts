#!/usr/bin/env node
import { readFileSync } from 'node:fs';
import { Command } from 'commander';
import { packagePath, SettingsError } from '#settings';
import { registerBearers, registerCalls, registerRelays, registerSessions } from './commands/calls.js';
import { registerDecode } from './commands/decode.js';
import { registerDemo } from './commands/demo.js';
import { registerLoad } from './commands/load.js';
import { registerRecord } from './commands/record.js';
import { registerServices } from './commands/services.js';
import { registerTalk } from './commands/talk.js';
import { registerUp } from './commands/up.js';
import { describeError } from './shell/describe-error.js';
import { warnOfUnknownVariables } from './shell/unknown-variables.js';

const FAILURE = 1;
const BAD_USAGE = 2;

const { version } = JSON.parse(readFileSync(packagePath('package.json'), 'utf8')) as { version: string };
const program = new Command('floorkeeper')
  .description('Floor control for mission-critical push-to-talk (3GPP TS 24.380)')
  .version(version)
  .addHelpText('after', '\nExit codes: 0 done, 1 failed, 2 bad usage or settings.')
  .exitOverride(({ exitCode }) => process.exit(exitCode === 0 ? 0 : BAD_USAGE));

registerUp(program);
registerServices(program);
registerTalk(program);
registerDemo(program);
registerCalls(program);
registerSessions(program);
registerBearers(program);
registerRelays(program);
registerRecord(program);
registerDecode(program);
registerLoad(program);

// A reader such as `head` may stop listening first.
process.stdout.on('error', (error: NodeJS.ErrnoException) =>
  process.exit(error.code === 'EPIPE' ? 0 : FAILURE),
);

let running = program;
program.hook('preAction', (_, command) => {
  running = command;
  warnOfUnknownVariables();
});

try {
  await program.parseAsync();
} catch (error) {
  // What was printed before the failure must reach a slow reader too.
  await new Promise((flushed) => process.stdout.write('', flushed));
  console.error(`floorkeeper: ${await describeError(error, running)}`);
  process.exit(error instanceof SettingsError ? BAD_USAGE : FAILURE);
}
