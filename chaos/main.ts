import { Command, InvalidArgumentError, Option } from 'commander';
import { TOPOLOGIES, type TopologyName } from './redis/index.js';
import { reportOf, textOf } from './report.js';
import { faultsFor, Run, type RunOptions } from './run.js';

function wholeNumber(text: string): number {
  if (!/^\d{1,9}$/.test(text)) throw new InvalidArgumentError('Give a whole number of at most nine digits.');
  return Number(text);
}

const NAMES = Object.keys(TOPOLOGIES) as TopologyName[];

const program = new Command('npm run chaos --')
  .description(
    'Inject faults into three workers, two relays and Redis while radios talk, and check what they heard',
  )
  .addOption(new Option('--topology <name>', 'of Redis; each in turn if not given').choices(NAMES))
  .option(
    '--seed <number>',
    "sets the order of the faults, their victims and the users' habits",
    wholeNumber,
    1,
  )
  .option('--duration <seconds>', 'repeat the round of faults until this has passed', wholeNumber, 0)
  .option('--only <texts...>', 'only the faults whose names hold one of these texts', [])
  .option('--sabotage', "take the workers' lock and fence out, to see the checker fail", false)
  .option('--json', 'print one line of JSON for each topology', false)
  .exitOverride(({ exitCode }) => process.exit(exitCode && 2))
  .parse();
const { topology, json, ...shared } = program.opts<
  Omit<RunOptions, 'topology'> & { topology?: TopologyName; json: boolean }
>();
const runs = (topology ? [topology] : NAMES)
  .map((name) => ({ ...shared, topology: name }))
  .filter((options) => faultsFor(options).length > 0);
if (runs.length === 0) {
  const names = faultsFor({ topology: topology ?? 'standalone', only: [] }).map(({ name }) => name);
  program.error(`error: --only matches none of these faults:\n  ${names.join('\n  ')}`);
}

// The children are in process groups of their own, and are killed when this process exits.
for (const signal of ['SIGINT', 'SIGTERM']) process.on(signal, () => process.exit(1));

for (const options of runs) {
  const run = await Run.of(options, (name) =>
    console.error(`${(performance.now() / 1000).toFixed(1).padStart(7)} s  ${options.topology}: ${name}`),
  );
  const report = reportOf(run, options);
  console.log(json ? JSON.stringify(report) : textOf(report));
  if (!report.passed) process.exitCode = 1;
}
