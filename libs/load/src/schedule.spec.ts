import { play } from './schedule.js';

it('keeps the order of acts across lanes when it has fallen behind', async () => {
  const acts = [];
  const lane = (name, offset) => ({
    count: 2,
    timeOf: (index) => 10 * index + offset,
    act: () => acts.push(name),
  });
  const block = () => Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 30);
  await play([{ count: 1, timeOf: () => 0, act: block }, lane('release', 6), lane('press', 1)]);
  expect(acts).toEqual(['press', 'release', 'press', 'release']);
});
