#!/usr/bin/env node
import { Command } from 'commander';
import { registerDecode } from './commands/decode.js';

const program = new Command('floorkeeper').description(
  'Floor control for mission-critical push-to-talk (3GPP TS 24.380)',
);

registerDecode(program);

await program.parseAsync();
