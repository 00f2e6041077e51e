import { Bench } from './testing/bench.js';

const callIds = (count: number) => Array.from({ length: count }, (_, at) => `call-${at}`);

function choicesOf(workerIds: string[]): Map<string, string> {
  const bench = new Bench(workerIds);
  for (const callId of callIds(3000)) bench.press(callId);
  return new Map(
    bench.workers.flatMap(({ batches, heartbeat }) =>
      batches.map(({ callId }) => [callId, heartbeat.workerId]),
    ),
  );
}

describe('the choice of a worker', () => {
  it('gives each of three about a third of the calls', () => {
    const chosen = [...choicesOf(['a', 'b', 'c']).values()];
    for (const id of ['a', 'b', 'c'])
      expect(chosen.filter((one) => one === id).length / 3000).toBeCloseTo(1 / 3, 1);
  });

  it('is the same on every relay, in whatever order its links opened', () => {
    expect(choicesOf(['c', 'a', 'b'])).toEqual(choicesOf(['a', 'b', 'c']));
  });

  it('moves only the calls of a worker that has gone', () => {
    const after = choicesOf(['a', 'b']);
    const moved = [...choicesOf(['a', 'b', 'c'])].filter(([callId, id]) => after.get(callId) !== id);
    expect(new Set(moved.map(([, id]) => id))).toEqual(new Set(['c']));
  });

  it('takes the home from a worker that hears the relay late, and so would let it count as lost', () => {
    const bench = new Bench(['a', 'b']);
    const [other, home] = bench.workers.toSorted((a, b) => Number(a.isHome) - Number(b.isHome));
    home.heartbeat.lagging = true;
    bench.pass(25);
    expect([home.isHome, other.isHome]).toEqual([false, true]);
  });
});

describe('a batch that is not answered', () => {
  it('goes to a second worker after 100 ms', () => {
    const bench = new Bench(['a', 'b']);
    bench.press('call');
    bench.pass(75);
    expect(bench.batches).toHaveLength(1);
    bench.pass(25);
    expect(bench.workers.map(({ batches }) => batches.length)).toEqual([1, 1]);
  });

  it('is copied about one time in ten when every worker is slow, once the savings are spent', () => {
    const bench = new Bench(['a', 'b']);
    const pressAndCountCopies = (prefix: string) => {
      const before = bench.batches.length;
      for (const callId of callIds(500)) bench.press(prefix + callId);
      bench.pass(200);
      return bench.batches.length - before - 500;
    };
    expect(pressAndCountCopies('first-')).toBeLessThanOrEqual(101);
    const copies = pressAndCountCopies('second-');
    expect(copies).toBeGreaterThanOrEqual(50);
    expect(copies).toBeLessThanOrEqual(52);
  });
});
