// Runs in a thread of its own, which `supervise` can stop if a parser hangs.
import { setImmediate } from 'node:timers/promises';
import { setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';
import { parentPort, workerData } from 'node:worker_threads';
import { mutate } from './mutate.js';
import { Progress } from './progress.js';
import { Random } from './random.js';
import type { Target } from './target.js';

export interface Campaign {
  /** The URL of a module that exports `target`. */
  module: string;
  inputs: number;
  seed: number;
}

export interface Figures {
  accepted: number;
  slowestMs: number;
  /** In octets, from the end of the first fifth of the run to the end of the last. */
  memoryGrowth: number;
}

const MAX_OFFSPRING = 128;
const MAX_OFFSPRING_LENGTH = 1500;

setFlagsFromString('--expose-gc');
const collectGarbage = runInNewContext('gc') as () => void;

async function memoryInUse(): Promise<number> {
  // Buffers and ciphers are freed a turn after the collection that finds them dead.
  for (let round = 0; round < 3; round++) {
    collectGarbage();
    await setImmediate();
  }
  const { heapUsed, external } = process.memoryUsage();
  return heapUsed + external;
}

const { module, inputs, seed, memory } = workerData as Campaign & { memory: SharedArrayBuffer };
const { target } = (await import(module)) as { target: Target };
const progress = new Progress(memory);
const random = new Random(seed);
const figures: Figures = { accepted: 0, slowestMs: 0, memoryGrowth: 0 };
/** Accepted mutants are mutated further, so changes add up beyond what one step could reach. */
const offspring: Buffer[] = [];

function tryOne(): void {
  const parents = offspring.length > 0 && random.oneIn(2) ? offspring : target.corpus;
  const mutant = mutate(parents, target.tokens, random);
  const input = target.repair && random.oneIn(2) ? target.repair(mutant) : mutant;
  progress.begin(input);
  const started = performance.now();
  const accepted = target.check(input, random);
  figures.slowestMs = Math.max(figures.slowestMs, performance.now() - started);
  if (!accepted) return;
  figures.accepted++;
  if (input.length > 0 && input.length <= MAX_OFFSPRING_LENGTH) {
    // A copy outside Node's buffer pool, which it would keep alive.
    offspring.push(Buffer.alloc(input.length, input));
    if (offspring.length > MAX_OFFSPRING) offspring.shift();
  }
}

while (progress.count < inputs / 5) tryOne();
const warm = await memoryInUse();
while (progress.count < inputs) tryOne();
figures.memoryGrowth = (await memoryInUse()) - warm;
parentPort?.postMessage(figures);
