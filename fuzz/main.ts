import { existsSync } from 'node:fs';
import { pathToFileURL } from 'node:url';
import { Command, InvalidArgumentError } from 'commander';
import { supervise } from './supervise.js';

const TARGETS = ['floor', 'session', 'bearer', 'wrapped', 'rtp', 'amr', 'srtcp', 'sdp'];

function positive(text: string): number {
  if (!/^[1-9]\d{0,8}$/.test(text))
    throw new InvalidArgumentError('Give a whole number from 1 to 999999999.');
  return Number(text);
}

const program = new Command('npm run fuzz --')
  .description('Feed mutated input to the parsers, and fail on a crash, a hang or growth in memory')
  .argument('[targets...]', 'names, or paths of modules that export a target', TARGETS)
  .option('--inputs <count>', 'inputs for each target', positive, 1_000_000)
  .option('--seed <number>', 'the same seed gives the same inputs', positive, 1)
  .option('--hang-seconds <seconds>', 'time on one input that counts as a hang', positive, 10)
  .parse();
const { inputs, seed, hangSeconds } = program.opts<{ inputs: number; seed: number; hangSeconds: number }>();

function moduleOf(name: string): string {
  if (TARGETS.includes(name)) return new URL(`targets/${name}.js`, import.meta.url).href;
  if (existsSync(name)) return pathToFileURL(name).href;
  throw new Error(`there is no such target; choose from ${TARGETS.join(', ')}`);
}

for (const name of program.processedArgs[0] as string[]) {
  const started = performance.now();
  try {
    const { accepted, slowestMs, memoryGrowth } = await supervise(
      { module: moduleOf(name), inputs, seed },
      hangSeconds,
    );
    const seconds = (performance.now() - started) / 1000;
    console.log(
      `${name}: ${inputs} inputs, ${accepted} accepted, ${seconds.toFixed(1)} s, ` +
        `slowest ${slowestMs.toFixed(0)} ms, memory growth ${Math.round(memoryGrowth / 1024)} KiB`,
    );
  } catch (error) {
    console.error(`${name}, seed ${seed}: ${error instanceof Error ? error.message : String(error)}`);
    process.exitCode = 1;
  }
}
