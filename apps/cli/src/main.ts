#!/usr/bin/env node
import { Command } from 'commander';

const program = new Command('floorkeeper').description(
  'Floor control for mission-critical push-to-talk (3GPP TS 24.380)',
);

await program.parseAsync();
