import type { Faults } from './fault.js';
import { inTransaction, slow } from './worker-faults.js';

export const REDIS_FAULTS: Faults = {
  'Redis restarted'({ stage, to, waive }) {
    waive('outage', { calls: stage.callIds });
    stage.redis.stop(to);
  },

  'Redis restarted as a worker commits'(injection) {
    const { stage, to, waive } = injection;
    inTransaction(injection, () => {
      waive('outage', { calls: stage.callIds });
      stage.redis.stop(to);
    });
  },

  'Redis rolled back'({ stage, world, random, to, waive }) {
    const { redis, ledger, callIds: calls } = stage;
    const since = world.now;
    const { generation } = redis;
    const replica = redis.keys.copy();
    waive('outage', { calls });
    waive('writes', { calls });
    world.outside.after(Math.min(random.between(0, to - since), 1500), () => {
      if (redis.generation !== generation) return;
      redis.process.note(() => `goes back to ${since.toFixed(1)}`);
      redis.stop(to, replica);
      ledger.noteRollback(since);
    });
  },

  'Redis came back empty'({ stage: { redis, ledger, callIds: calls }, to, waive }) {
    waive('outage', { calls });
    waive('writes', { calls });
    redis.empty(to);
    ledger.noteRollback(0);
  },

  /** It waives nothing. New calls have to wait, and timers are left to the sweep. */
  'Redis is full'({ stage: { redis }, atEnd }) {
    redis.full++;
    atEnd(() => redis.full--);
  },

  'Redis refuses writes'({ stage: { redis, callIds: calls }, to, waive }) {
    waive('outage', { calls });
    redis.readOnlyUntil = Math.max(redis.readOnlyUntil, to);
  },

  'Redis far from all workers'(injection) {
    const paths = injection.stage.workers.flatMap(({ paths }) => [paths.requests, paths.replies]);
    slow(injection, injection.random.between(5, 30), ...paths);
  },

  "Redis's clock stepped"({ stage: { redis }, random }) {
    const step = random.oneIn(8) ? -30_000 : random.between(-2000, 2000);
    redis.process.note(() => `steps its clock by ${step.toFixed(0)}`);
    redis.clockOffset += step;
  },

  'messages and jobs come twice, late or never'({ stage: { redis }, atEnd }) {
    redis.unruly++;
    atEnd(() => redis.unruly--);
  },
};
