import { EventEmitter } from 'node:events';
import type { EventBatch, Wake } from '#store';
import { Process, type Timer, type World } from '../engine/world.js';
import { type Argument, Keyspace } from './keyspace.js';

/** A worker, as Redis knows it. */
export interface RedisPeer {
  onMessage(channel: string, message: Buffer): void;
  onJob(wake: Wake): void;
  onReset(): void;
}

/** Redis ends BullMQ's blocking read on its own tick. */
const JOB_LATENESS = 100;

/** One Redis server: the Lua scripts of a call's lock and of the sweep, pub/sub, and delayed jobs. */
export class Redis extends EventEmitter<{
  events: [callId: string, EventBatch];
  update: [Buffer];
  emptied: [];
}> {
  readonly process: Process;
  readonly peers = new Set<RedisPeer>();
  keys = new Keyspace(() => this.time);
  clockOffset: number;
  downUntil = 0;
  /** Rises when all connections break. What was on its way in one of them is lost. */
  generation = 0;
  /** While above zero, messages come twice, and jobs early, late, twice or never. */
  unruly = 0;
  /** While above zero, it is at its `maxmemory`: only the scripts that allow for that can write. */
  full = 0;
  /** Until then it refuses every write, and so every script that may make one. */
  readOnlyUntil = 0;
  private stamps = 0;
  private readonly jobs = new Map<string, Timer>();

  constructor(private readonly world: World) {
    super();
    this.process = new Process(world, 'redis');
    this.clockOffset = 1.8e12 + world.noise.between(0, 1e9);
  }

  get time(): number {
    return this.world.now + this.clockOffset;
  }

  /** It comes back with these keys. With any but its own, it has lost its jobs too. */
  stop(until: number, keys = this.keys): void {
    this.downUntil = Math.max(this.downUntil, until);
    this.generation++;
    if (keys !== this.keys) for (const jobId of this.jobs.keys()) this.removeJob(jobId);
    this.keys = keys;
    for (const peer of this.peers) peer.onReset();
    this.peers.clear();
  }

  empty(until: number): void {
    this.stop(until, new Keyspace(() => this.time));
    this.emit('emptied');
  }

  acquire([lock = '', call = '', roster = '']: string[], [token = '', , which, ...ids]: Argument[]) {
    const { keys } = this;
    const held = keys.get(lock);
    if (!held) keys.write('HSET', lock, 'token', token);
    const lifetime = parseInt(keys.values(lock, ['token'])[0] ?? '');
    if (!held || held.expiresAt - this.time > lifetime) keys.write('PEXPIRE', lock, lifetime);
    if (held) return null;
    const participants =
      which === 'all' ? keys.fields(roster).map(([, one]) => one) : keys.values(roster, ids);
    return [this.timeReply(), keys.values(call, ['format', 'rules', 'state']), participants];
  }

  commit([lock = '', , , ...names]: string[], [token, , ...args]: Argument[]): 'fenced' | 'committed' {
    if (this.keys.values(lock, ['token'])[0] !== token) return 'fenced';
    for (const name of names) {
      const [command, count] = args.splice(0, 2);
      const values = args.splice(0, Number(count));
      this.keys.write(String(command), name, ...values);
      if (command === 'XADD')
        this.emit('events', String(values[2]), JSON.parse(String(values[4])) as EventBatch);
      if (command === 'RPUSH') for (const update of values) this.emit('update', update as Buffer);
    }
    while (args.length > 0) this.publish(String(args.shift()), args.shift() as Buffer);
    this.keys.write('DEL', lock);
    return 'committed';
  }

  /** Nothing is ever trimmed here. */
  findEndings([events = '']: string[], [callId, , ...endings]: Argument[]) {
    const recorded = this.keys
      .entries(events)
      .flatMap(([, id, , batch = '']) => (id === callId && (JSON.parse(batch) as EventBatch).ended) || [])
      .map(([id, epoch]) => `${epoch} ${id}`);
    return ['0-0', endings.filter((ending) => recorded.includes(String(ending)))];
  }

  swapField([hash = '']: string[], [field = '', expected, value = '']: Argument[]): string {
    const found = this.keys.values(hash, [field])[0] ?? '';
    if (found === expected && value !== '') this.keys.write('HSET', hash, field, value);
    return found;
  }

  nextStamp(): string {
    return `${Math.floor(this.time)}-${this.stamps++}`;
  }

  overdue(deadlines: string[], by: number) {
    const overdue = deadlines
      .flatMap((name) => this.keys.fields(name))
      .flatMap(([callId, deadline]) => (Number(deadline) <= this.time - by ? callId : []));
    return { time: this.timeReply(), overdue };
  }

  publish(channel: string, message: Buffer): void {
    const deliver = () => {
      for (const peer of this.peers) peer.onMessage(channel, message);
    };
    deliver();
    if (this.unruly > 0) this.process.after(this.world.noise.between(0, 2000), deliver);
  }

  setJob(wake: Wake, delay: number): void {
    const { world, process } = this;
    if (this.full > 0 || world.now < this.readOnlyUntil) return;
    const fire = () => {
      this.jobs.delete(wake.jobId);
      if (this.peers.size > 0) world.noise.pick([...this.peers]).onJob(wake);
    };
    this.removeJob(wake.jobId);
    if (this.unruly > 0) process.after(world.noise.between(0, 2 * delay), fire);
    if (this.unruly > 0 && world.noise.oneIn(2)) return;
    this.jobs.set(wake.jobId, process.after(delay + world.noise.between(2, JOB_LATENESS), fire));
  }

  /** False if it has been taken or removed. */
  removeJob(jobId: string): boolean {
    const job = this.jobs.get(jobId);
    if (job) job.cancelled = true;
    return this.jobs.delete(jobId);
  }

  private timeReply(): [string, string] {
    return [String(Math.floor(this.time / 1000)), String(Math.floor((this.time % 1000) * 1000))];
  }
}
