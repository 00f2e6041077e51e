import { rankRelays } from './placement.js';

/** How many legs each relay has once a call has grown to this size, the fullest first. */
function spreadOf(members: number, relayCount: number, rules = { mode: 'single-talker', maxTalkers: 1 }) {
  const relays = Array.from({ length: relayCount }, (_, index) => ({
    id: `relay-${index}`,
    legs: 0,
    capacity: 25_000,
  }));
  for (let added = 0; added < members; added++)
    rankRelays('call', { relays, floor: { rules } }, relays)[0].legs++;
  return relays.map(({ legs }) => legs).sort((a, b) => b - a);
}

it('keeps a call on one relay until that has its share of packets', () => {
  expect(spreadOf(1000, 3)).toEqual([1000, 0, 0]);
  expect(spreadOf(1200, 3)).toEqual([1000, 200, 0]);
});

it('spreads a call evenly once every relay has its share', () =>
  expect(spreadOf(2400, 2)).toEqual([1200, 1200]));

it.each([
  [{ mode: 'dual-floor', maxTalkers: 1 }, [500, 100, 0]],
  [{ mode: 'multi-talker', maxTalkers: 4 }, [250, 250, 100]],
])('counts every talker of %j', (rules, spread) => expect(spreadOf(600, 3, rules)).toEqual(spread));
