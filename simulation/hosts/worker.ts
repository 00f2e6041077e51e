import { HEARTBEAT_INTERVAL } from '#link';
import { readWorkerSettings } from '#settings';
import {
  BearerRegistry,
  CallIndex,
  type Connection,
  type Mailbox,
  RegroupMarks,
  RelayRegistry,
  shardOf,
  SignallingOrder,
  type TimerQueue,
} from '#store';
import { Conversations } from '../../apps/worker/src/bearers/conversations.js';
import { Subchannels } from '../../apps/worker/src/bearers/subchannels.js';
import { CallService } from '../../apps/worker/src/calls/call-service.js';
import { WorkerConfig } from '../../apps/worker/src/foundation/worker-config.js';
import { LinkHost } from '../../apps/worker/src/link/link-host.js';
import { type LinkStream, RelayLink } from '../../apps/worker/src/link/relay-link.js';
import { RelayOutages } from '../../apps/worker/src/link/relay-outages.js';
import { RefusedMoves } from '../../apps/worker/src/participants/refused-moves.js';
import { RosterService } from '../../apps/worker/src/participants/roster-service.js';
import { LinkTable } from '../../apps/worker/src/relays/link-table.js';
import { RelayCommands } from '../../apps/worker/src/relays/relay-commands.js';
import { RelayDirectory } from '../../apps/worker/src/relays/relay-directory.js';
import { SessionLoans } from '../../apps/worker/src/sessions/session-loans.js';
import { WakeUps } from '../../apps/worker/src/timers/wake-ups.js';
import { CallCommitter } from '../../apps/worker/src/transaction/call-committer.js';
import { CallRunner } from '../../apps/worker/src/transaction/call-runner.js';
import { Signalling } from '../../apps/worker/src/transaction/signalling.js';
import { keysOf } from '../../libs/store/src/keys.js';
import { Process } from '../engine/world.js';
import { Pipe } from '../models/network.js';
import { RedisConnection, type RedisPaths } from '../models/redis-connection.js';
import { RedisMailbox } from '../models/redis-mailbox.js';
import type { Stage } from '../stage.js';

export const WORKER_SETTINGS = readWorkerSettings({}, {});

/** As in the worker's upkeep. */
const SWEEP_INTERVAL = 250;
const JOB_OVERDUE_AFTER = 250;

function timersOver(connection: RedisConnection): Pick<TimerQueue, 'add' | 'postpone' | 'remove'> {
  return {
    add: (wake, delay) => connection.post((redis) => redis.setJob(wake, delay)),
    postpone: (wake, delay) =>
      connection.post((redis) => redis.removeJob(wake.jobId) && redis.setJob(wake, delay)),
    remove: (jobId) => connection.post((redis) => redis.removeJob(jobId)),
  };
}

/** One process of a worker: its real services, over models of the three classes that have sockets to Redis. */
export class Worker {
  readonly process: Process;
  readonly connection: RedisConnection;
  readonly mailbox: RedisMailbox;
  readonly runner: CallRunner;
  readonly signalling: Signalling;
  readonly calls: CallService;
  readonly roster: RosterService;
  /** Called when it dies, as its host resets its connections. */
  readonly onDeath = new Set<() => void>();
  private readonly links = new Set<RelayLink>();
  private readonly table: LinkTable;
  private readonly host: LinkHost;
  private readonly directory: RelayDirectory;
  private readonly outages: RelayOutages;
  private readonly wakeUps: WakeUps;
  private readonly deadlines: string[];
  private sweeping = false;

  constructor({ world, redis, ledger, callIds }: Stage, name: string, paths: RedisPaths) {
    const process = (this.process = new Process(world, name));
    const config = new WorkerConfig(WORKER_SETTINGS, `${name}-${world.noise.below(1e6)}`);
    this.connection = new RedisConnection(world, process, redis, paths, WORKER_SETTINGS);
    this.connection.onCommit = (lock) => ledger.noteCommit(process, lock);
    const newPipe = () => new Pipe(world, [paths.replies, paths.messages], process);
    this.mailbox = new RedisMailbox(this.connection, config.workerId, newPipe);
    this.deadlines = [...new Set(callIds.map((callId) => keysOf(shardOf(callId)).deadlines))];

    const connection = this.connection as unknown as Connection;
    const mailbox = this.mailbox as unknown as Mailbox;
    const timers = timersOver(this.connection) as TimerQueue;
    const index = new CallIndex(connection);
    this.table = new LinkTable(mailbox);
    const registry = new RelayRegistry(connection);
    this.directory = new RelayDirectory(config, connection, registry);
    const commands = new RelayCommands(config, this.table, mailbox, this.directory);
    this.runner = new CallRunner(config, connection, new CallCommitter(config, this.table, timers));
    this.signalling = new Signalling(config, this.runner, commands, index);
    const order = new SignallingOrder(connection);
    this.calls = new CallService(config, this.signalling, index, new RegroupMarks(connection), order);
    this.roster = new RosterService(index, this.signalling, order);
    const loans = new SessionLoans(index, this.runner, this.signalling);
    const bearers = new BearerRegistry(connection);
    const subchannels = new Subchannels(connection, bearers, index, this.runner);
    const conversations = new Conversations(config, bearers, index, this.runner, subchannels);
    this.host = new LinkHost(
      config,
      connection,
      index,
      this.directory,
      commands,
      this.runner,
      loans,
      conversations,
    );
    const refusedMoves = new RefusedMoves(this.directory, this.runner);
    this.outages = new RelayOutages(
      connection,
      this.directory,
      registry,
      index,
      this.runner,
      refusedMoves,
      loans,
    );
    this.wakeUps = new WakeUps(config, this.runner, this.directory);

    this.connection.on('recovered', () => this.recover());
    this.mailbox.on('resumed', () => this.recover());
    this.mailbox.on('job', (wake) => void this.wakeUps.onJob(wake));
    process.every(HEARTBEAT_INTERVAL, () => this.tick());
    process.every(SWEEP_INTERVAL, () => void this.sweep());
  }

  accept(stream: LinkStream): RelayLink {
    const link = new RelayLink(stream, this.host, this.table, () => this.links.delete(link));
    this.links.add(link);
    link.end.tick(this.process.now);
    return link;
  }

  kill(): void {
    this.process.alive = false;
    for (const reset of this.onDeath) reset();
    this.onDeath.clear();
  }

  private tick(): void {
    this.connection.tick();
    for (const { end } of this.links) end.tick(this.process.now);
  }

  private recover(): void {
    for (const { end } of this.links) {
      end.tick(this.process.now);
      end.recover();
    }
  }

  private async sweep(): Promise<void> {
    if (this.sweeping) return;
    this.sweeping = true;
    if (this.connection.serving)
      this.directory
        .refresh()
        .then(() => this.outages.check())
        .catch(() => undefined);
    for (const callId of await this.connection.survey(this.deadlines, JOB_OVERDUE_AFTER))
      void this.wakeUps.onOverdue(callId);
    this.sweeping = false;
  }
}
