import fc from 'fast-check';
import { HEARTBEAT_INTERVAL, LEASE } from '../timing.js';
import { seatingAfter, seatOf } from '../worker-end/seating.js';
import { Tenure } from './tenure.js';

const STEP = 25;
const WAYS = ['report', 'answer', 'pulse'];

/** Processes of one ID and the registry, on simulated time. Each of a process's three ways can be held up. */
class World {
  now = 0;
  stored;
  readonly processes = [];
  private tasks = [];

  start(origin: string, { site = origin, offset = 0, rate = 1 } = {}) {
    const process = {
      sender: { origin, site, trunk: { host: '127.0.0.1', port: 1 } },
      tenure: new Tenure(origin),
      clock: () => offset + rate * this.now,
      /** Until when each way is held, and the process frozen. */
      held: { report: 0, answer: 0, pulse: 0, frozen: 0 },
      /** Of its answers. */
      delay: 0,
      /** It wakes only this often. */
      turn: STEP,
    };
    this.processes.push(process);
    return process;
  }

  get serving(): string[] {
    return this.processes
      .filter(({ tenure, clock }) => clock() <= tenure.activeUntil(clock()))
      .map(({ sender }) => sender.origin);
  }

  /** Returns who served at each step. */
  pass(duration: number): string[] {
    const seen = [];
    for (const end = this.now + duration; this.now < end;) {
      this.now += STEP;
      for (const { held, turn } of this.processes)
        held.frozen = Math.max(held.frozen, Math.ceil(this.now / turn) * turn);
      for (const process of this.processes) if (this.now >= process.held.frozen) this.tick(process);
      const due = this.tasks.filter(({ isDue }) => isDue());
      this.tasks = this.tasks.filter((task) => !due.includes(task));
      for (const { run } of due) run();
      seen.push(this.serving.join('+'));
    }
    return seen;
  }

  kill(process): void {
    process.held.frozen = Infinity;
    this.processes.splice(this.processes.indexOf(process), 1);
  }

  private tick(process): void {
    const { tenure, clock, held, sender } = process;
    const after = (until: () => number, run: () => void) =>
      this.tasks.push({ isDue: () => this.now >= until(), run });
    const pulse = this.now % Math.max(HEARTBEAT_INTERVAL, process.turn) === 0 && tenure.pulse(clock());
    for (const other of this.processes.filter((one) => pulse && one !== process))
      after(
        () => Math.max(held.pulse, other.held.frozen),
        () => other.tenure.onPulse(pulse, other.clock()),
      );
    if (!tenure.isReportDue(clock())) return;

    const sentAt = this.now;
    const report = { ...tenure.report(clock()), ready: true };
    after(
      () => held.report,
      () => {
        this.stored = seatingAfter(this.stored, sender, report, this.now) ?? this.stored;
        const seat = seatOf(this.stored, sender, report.beat);
        after(
          () => Math.max(held.answer, held.frozen, sentAt + process.delay),
          () => tenure.onSeat(seat, clock()),
        );
      },
    );
  }
}

function pair(standbyClock = {}) {
  const world = new World();
  const holder = world.start('a');
  world.pass(500);
  const standby = world.start('b', standbyClock);
  expect(new Set(world.pass(1000))).toEqual(new Set(['a']));
  return { world, holder, standby };
}

const unserved = (seen: string[]) => STEP * seen.filter((who) => who === '').length;

it('has no two processes serving at once, whatever is held up and however the clocks stand', () => {
  const fault = fc.record({
    after: fc.integer({ min: 0, max: 900 }),
    lasts: fc.integer({ min: 50, max: 4000 }),
    victim: fc.constantFrom('holder', 'standby'),
    ways: fc.subarray([...WAYS, 'frozen'], { minLength: 1 }),
  });
  const clock = fc.record({ offset: fc.integer({ min: 0, max: 1e9 }), rate: fc.constantFrom(0.99, 1, 1.01) });
  fc.assert(
    fc.property(fc.array(fault, { minLength: 1, maxLength: 8 }), clock, (faults, standbyClock) => {
      const { world, ...victims } = pair(standbyClock);
      const seen = faults.flatMap(({ after, lasts, victim, ways }) => {
        for (const way of ways) victims[victim].held[way] = world.now + lasts;
        return world.pass(after);
      });
      seen.push(...world.pass(6000));
      expect(seen).not.toContain('a+b');
      expect(world.serving).toHaveLength(1);
    }),
    { seed: 24380, numRuns: 400 },
  );
});

it('gives the ID to the standby within a second of the holder dying, under a higher term', () => {
  const { world, holder } = pair();
  const { term } = world.stored;
  world.kill(holder);
  expect(unserved(world.pass(2000))).toBeLessThan(1000);
  expect(world.serving).toEqual(['b']);
  expect(world.stored.term).toBeGreaterThan(term);
});

it('makes a holder that wakes to a newer term the standby', () => {
  const { world, holder } = pair();
  holder.held.frozen = world.now + 2000;
  expect(world.pass(3000).at(-1)).toBe('b');
  expect(holder.tenure.name).toBe('standby');
  expect(world.stored.standbys).toMatchObject([{ origin: 'a' }]);
});

it('keeps the holder serving on promises while Redis is away, and afterwards', () => {
  const { world, holder, standby } = pair();
  holder.held.report = standby.held.report = world.now + 100_000;
  expect(new Set(world.pass(102_000))).toEqual(new Set(['a']));
});

it('ends the promises when only the holder is cut from Redis', () => {
  const { world, holder } = pair();
  holder.held.report = Infinity;
  expect(unserved(world.pass(2000))).toBeLessThan(500);
  expect(world.serving).toEqual(['b']);
});

it('keeps the holder serving when its standby dies, and frees it of the lease a minute later', () => {
  const { world, holder, standby } = pair();
  world.kill(standby);
  expect(new Set(world.pass(30_000))).toEqual(new Set(['a']));
  expect(holder.tenure.activeUntil(world.now)).toBeLessThanOrEqual(world.now + LEASE);
  world.pass(35_000);
  expect(holder.tenure.activeUntil(world.now)).toBe(Infinity);
});

it('passes the ID on without a wait when the holder resigns', () => {
  const { world, holder } = pair();
  holder.tenure.resign();
  expect(unserved(world.pass(1000))).toBeLessThan(LEASE / 2);
  expect([world.serving, holder.tenure.name]).toEqual([['b'], 'resigned']);
});

it.each([
  ['on the same socket at once', 'a', 0, 200],
  ['elsewhere only after a lease', 'c', LEASE, 1000],
])('lets a restart %s take the ID, and binds it to no lease', (_, site, least, most) => {
  const world = new World();
  const first = world.start('a');
  world.pass(500);
  world.kill(first);
  const { tenure } = world.start('a2', { site });
  const gap = unserved(world.pass(2000));
  expect([gap >= least, gap <= most]).toEqual([true, true]);
  expect(tenure.activeUntil(world.now)).toBe(Infinity);
});

it('keeps the holder, and lets no term come twice, when Redis loses the record', () => {
  const { world } = pair();
  const term = (world.stored.term = 1e15);
  world.pass(500);
  world.stored = undefined;
  expect(new Set(world.pass(2000))).toEqual(new Set(['a']));
  expect(world.stored.term).toBeGreaterThan(term);
});

it.each([
  ['its answers come late', (holder) => (holder.delay = LEASE + 50)],
  ['it is busy for most of a lease at a time', (holder) => (holder.turn = 450)],
])('gives way to the standby when %s', (_, slowDown) => {
  const { world, holder } = pair();
  slowDown(holder);
  world.pass(8000);
  expect(new Set(world.pass(5000))).toEqual(new Set(['b']));
});

it("takes the ID from the first release's record, which names no holder", () => {
  const world = new World();
  world.stored = { seenAt: 1 };
  world.start('a');
  expect(world.pass(1000).at(-1)).toBe('a');
});
