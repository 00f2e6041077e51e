import { Command, InvalidArgumentError, Option } from 'commander';
import type { Violation } from '../chaos/checker/check.js';
import { Patches } from './engine/patches.js';
import type { Trace } from './engine/world.js';
import { type Sabotage, SABOTAGES } from './sabotages.js';
import { simulate } from './simulate.js';

const MOST_SHOWN = 20;

function wholeNumber(text: string): number {
  if (!/^\d{1,9}$/.test(text)) throw new InvalidArgumentError('Give a whole number of at most nine digits.');
  return Number(text);
}

const options = new Command('npm run simulate --')
  .description('Run workers, relays and radios through seeded fault schedules, on simulated time')
  .option('--schedules <count>', 'how many seeds to run', wholeNumber, 10_000)
  .option('--from <seed>', "the first seed (default: 1, or a sabotage's own)", wholeNumber)
  .addOption(
    new Option('--seed <seeds...>', 'run only these')
      .argParser((text, earlier: number[] | undefined) => [...(earlier ?? []), wholeNumber(text)])
      .conflicts(['schedules', 'from']),
  )
  .option('--trace', 'print every fault, message and commit', false)
  .addOption(
    new Option('--sabotage <name>', 'break the product, and stop when its rule fails').choices([
      ...Object.keys(SABOTAGES),
      'each',
    ]),
  )
  .exitOverride(({ exitCode }) => process.exit(exitCode && 2))
  .parse()
  .opts<{ schedules: number; from?: number; seed?: number[]; trace: boolean; sabotage?: string }>();

const seedsFrom = (first: number) =>
  options.seed ?? Array.from({ length: options.schedules }, (_, at) => (options.from ?? first) + at);
const print: Trace = (at, who, what) =>
  console.log(`${at.toFixed(1).padStart(9)}  ${who.padEnd(8)}  ${what}`);
const trace = options.trace ? print : undefined;

function report(seed: number, violations: Violation[], flags = ''): void {
  const firsts = new Map(violations.toReversed().map((violation) => [violation.rule, violation]));
  for (const { rule, at, what } of firsts.values())
    console.log(`Seed ${seed} broke "${rule}" at ${at.toFixed(0)} ms: ${what}`);
  console.log(`  npm run simulate -- --seed ${seed} --trace${flags}`);
  process.exitCode = 1;
}

async function runSound(): Promise<void> {
  const seeds = seedsFrom(1);
  let failed = 0;
  let simulated = 0;
  for await (const { seed, violations, duration } of simulate(seeds, trace)) {
    simulated += duration;
    if (violations.length > 0 && ++failed <= MOST_SHOWN) report(seed, violations);
  }
  const { user, system } = process.cpuUsage();
  const times = `${(simulated / 1000).toFixed(0)} s simulated in ${((user + system) / 1e6).toFixed(1)} s of CPU`;
  console.log(`${seeds.length - failed} of ${seeds.length} schedules passed: ${times}`);
}

async function runSabotaged(name: string, { rule, seed: first, apply }: Sabotage): Promise<void> {
  const patches = new Patches();
  apply(patches);
  try {
    for await (const { seed, violations } of simulate(seedsFrom(first), trace)) {
      const caught = violations.filter((violation) => violation.rule === rule);
      if (caught.length === 0) continue;
      report(seed, caught, ` --sabotage ${name}`);
      return;
    }
    console.log(`No schedule broke "${rule}" under ${name}`);
  } finally {
    patches.undo();
  }
}

if (!options.sabotage) await runSound();
for (const [name, sabotage] of Object.entries(SABOTAGES))
  if (options.sabotage === name || options.sabotage === 'each') await runSabotaged(name, sabotage);
