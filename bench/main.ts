import { writeFileSync } from 'node:fs';
import { cpus, release, totalmem } from 'node:os';
import { Argument, Command } from 'commander';
import { chooseUdp } from '#udp';
import { watchHostShare } from './host-share.js';
import { measureBearer } from './measures/bearer.js';
import { measureBursts } from './measures/bursts.js';
import { measureCallSetUp } from './measures/call-set-up.js';
import { measureFullRelay } from './measures/full-relay.js';
import { measureGroupSize } from './measures/group-size.js';
import { measureLargeCall } from './measures/large-call.js';
import { measureLiveCalls } from './measures/live-calls.js';
import { measureLoadLadder } from './measures/load-ladder.js';
import { measureScripts } from './measures/scripts.js';
import { measureShares } from './measures/shares.js';
import { measureSoak } from './measures/soak.js';
import { measureGroups, measureVoice } from './measures/voice.js';
import { measureWorkers } from './measures/workers.js';
import { FULL_PLAN, SMOKE_PLAN } from './plan.js';
import { plotLatency } from './plot.js';
import { figure, formatResult, type Result } from './result.js';

const MEASURES = {
  scripts: measureScripts,
  bursts: measureBursts,
  ladder: measureLoadLadder,
  shares: measureShares,
  'group-size': measureGroupSize,
  'live-calls': measureLiveCalls,
  workers: measureWorkers,
  voice: measureVoice,
  groups: measureGroups,
  'large-call': measureLargeCall,
  'full-relay': measureFullRelay,
  bearer: measureBearer,
  'call-set-up': measureCallSetUp,
  soak: measureSoak,
};
type Name = keyof typeof MEASURES;
const NAMES = Object.keys(MEASURES) as Name[];

const program = new Command('npm run bench --')
  .description('Measures Floorkeeper beside its baselines. Needs Linux, git, a C compiler and rtpengine.')
  .addArgument(new Argument('[measures...]', 'default: all but soak').choices(NAMES))
  .option('--json', 'print JSON instead of tables')
  .option('--plot <file.svg>', "draw the ladder's latency against load")
  .option('--smoke', 'tiny sizes, to check the harness')
  .parse();
const { json, plot, smoke } = program.opts<{ json?: true; plot?: string; smoke?: true }>();
const chosen = program.args.length > 0 ? (program.args as Name[]) : NAMES.filter((name) => name !== 'soak');
if (plot && !chosen.includes('ladder')) program.error('error: --plot needs the ladder', { exitCode: 2 });
// Exiting, unlike dying of the signal, ends the child processes.
for (const signal of ['SIGINT', 'SIGTERM']) process.once(signal, () => process.exit(1));

const machine = [
  `${cpus().length} x ${cpus()[0]?.model ?? ''}, ${Math.round(totalmem() / 2 ** 30)} GiB`,
  `Linux ${release()}, Node ${process.version}, default UDP: ${chooseUdp('auto').name}`,
].join(', ');

const results: Result[] = [];
for (const name of chosen) {
  console.error(`${new Date().toTimeString().slice(0, 8)} Measuring ${name}...`);
  try {
    const hostShare = watchHostShare();
    const result = await MEASURES[name](smoke ? SMOKE_PLAN : FULL_PLAN);
    (result.figures ??= []).push(figure(`Time taken by the host during ${name}`, hostShare(), '%'));
    results.push(result);
    if (json) console.error(formatResult(result));
  } catch (error) {
    console.error(`${name} failed: ${(error as Error).message}`);
    process.exitCode = 1;
  }
}

const result = {
  comparisons: results
    .flatMap(({ comparisons = [] }) => comparisons)
    .map((comparison) => ({ ...comparison, ratio: comparison.value / comparison.baseline })),
  figures: results.flatMap(({ figures = [] }) => figures),
  curve: results.flatMap(({ curve = [] }) => curve),
  soak: results.flatMap(({ soak = [] }) => soak),
};
console.log(json ? JSON.stringify({ machine, ...result }, null, 2) : `${machine}\n\n${formatResult(result)}`);
if (plot && result.curve.length > 0) writeFileSync(plot, plotLatency(result.curve));
