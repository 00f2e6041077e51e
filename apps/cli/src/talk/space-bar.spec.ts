import { SpaceBar } from './space-bar.js';

const { jest } = import.meta;
beforeEach(() => jest.useFakeTimers());
afterEach(() => jest.useRealTimers());

/** Strikes Space at these times, and returns when the button went down and up. */
function changesAfter(times: number[], { denied = false } = {}) {
  const start = performance.now();
  const changes = [];
  let down = false;
  const set = (to) => {
    if (to !== down) changes.push(`${to ? 'down' : 'up'} ${performance.now() - start}`);
    down = to && !denied;
  };
  const bar = new SpaceBar({ toggle: () => set(!down), release: () => set(false) });
  for (const time of times) setTimeout(() => bar.strike(), time);
  jest.runAllTimers();
  return changes;
}

const held = (from, delay, interval, repeats = 20) => [
  from,
  ...Array.from({ length: repeats }, (_, count) => from + delay + count * interval),
];

it.each([
  ['a tap presses, and a later one releases', [0, 3000], ['down 0', 'up 3000']],
  ['quick taps each count', [0, 400, 800], ['down 0', 'up 600', 'down 1000']],
  ['a key held with a delay of 660 ms is one press', held(0, 660, 40), ['down 0', 'up 1620']],
  ['so is one with a delay of 250 ms', held(0, 250, 30), ['down 0', 'up 1020']],
  ['so is one with a delay of 1 s and slow repeats', held(0, 1000, 180), ['down 0', 'up 4620']],
  ['a key held to release does not press again', [0, ...held(3000, 500, 30)], ['down 0', 'up 3000']],
])('%s', (_, times, changes) => expect(changesAfter(times)).toEqual(changes));

it('does not ask again while the key is held after a denial', () => {
  expect(changesAfter(held(0, 500, 30), { denied: true })).toEqual(['down 0']);
});
