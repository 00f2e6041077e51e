import { dropNeedlessWakes, planWake } from './call-deadline.js';

describe('dropNeedlessWakes', () => {
  it.each(['granted', 'idle'])('after %s, a job for the new deadline replaces the earlier ones', (type) => {
    const call = { wakes: [1000, 30_000] };
    expect(dropNeedlessWakes(call, [{ type }], 4000)).toEqual([1000]);
    expect(planWake(call, 4000, 0)).toBe(4000);
    expect(call.wakes).toEqual([4000, 30_000]);
  });

  it('leaves the job while voice only moves T1 later', () => {
    const call = { wakes: [4000] };
    expect(dropNeedlessWakes(call, [], 5000)).toEqual([]);
    expect(planWake(call, 5000, 1000)).toBeUndefined();
  });
});
