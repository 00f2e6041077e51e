import fc from 'fast-check';
import { PacketOrder } from './packet-order.js';
import { voicePacket } from './testing/packets.js';

const numbers = (packets) => packets.map(({ sequence }) => sequence);

function orderOf(...packets) {
  const order = new PacketOrder();
  for (const packet of packets) order.add(typeof packet === 'number' ? voicePacket(packet) : packet);
  return order;
}

it('gives each packet once and in order, however they come and wherever the numbers wrap', () => {
  const arrivals = fc.array(fc.nat(60), { minLength: 1, maxLength: 100 });
  fc.assert(
    fc.property(fc.integer({ min: 65_450, max: 65_540 }), arrivals, (first, places) => {
      const order = orderOf(...places.map((place) => first + place));
      const sent = [...new Set(places)].sort((a, b) => a - b);
      expect(numbers(order.take(Infinity))).toEqual(sent.map((place) => (first + place) % 65_536));
      expect(order.lost).toBe(sent.at(-1) - sent[0] + 1 - sent.length);
    }),
  );
});

it('waits half a second at the start and at a hole, and not otherwise', () => {
  const order = orderOf(1);
  expect(order.take(499)).toEqual([]);
  expect(numbers(order.take(500))).toEqual([1]);
  for (const sequence of [2, 4]) order.add(voicePacket(sequence, { at: 600 }));
  expect(numbers(order.take(600))).toEqual([2]);
  expect(numbers(order.take(1100))).toEqual([4]);
  order.add(voicePacket(3, { at: 1200 }));
  expect([order.take(Infinity), order.lost]).toEqual([[], 1]);
});

it.each([30_000, 900, 1000])('goes on with no loss when the sender restarts at number %i', (restart) => {
  const after = [0, 1].map((step) => voicePacket(restart + step, { timestamp: 900_000 + 160 * step }));
  const order = orderOf(999, 1000, ...after);
  expect([numbers(order.take(Infinity)), order.lost]).toEqual([[999, 1000, restart, restart + 1], 0]);
});
