import { IndexStock } from './index-stock.js';

function stocked(end = 0) {
  const asked = [];
  const stock = new IndexStock(end, ({ atLeast }) => asked.push(atLeast));
  const lease = (first, count, now = 0, expired = false) =>
    stock.receive({ id: 0, first, count, step: 2, expired }, now);
  function user(lastIndex = -1) {
    const one = {
      got: [],
      needs: [],
      resume: () => one.take(),
      needKey: (expired) => one.needs.push(expired),
      take() {
        const index = stock.take(one, 0);
        if (index !== undefined) one.got.push(index);
      },
    };
    stock.join(one, lastIndex, 0);
    return one;
  }
  return { stock, asked, lease, user };
}

it('shares one request among those who wait, and asks again above what it has had', () => {
  const { asked, lease, user } = stocked(7);
  const users = [user(), user(), user()];
  for (const one of users) one.take();
  lease(100, 2);
  lease(200, 2);
  expect(users.map(({ got }) => got)).toEqual([[100], [102], [200]]);
  expect(asked).toEqual([7, 103]);
});

it('gives a newcomer nothing that was leased before it came, and takes no lease that was overtaken', () => {
  const { lease, user } = stocked();
  user();
  lease(100, 10);
  const moved = user();
  moved.take();
  lease(50, 10);
  lease(900, 10);
  expect(moved.got).toEqual([900]);
});

it("starts above a user's last key, unless the new key cannot", () => {
  const { stock, asked, lease, user } = stocked();
  user(5000);
  lease(0, 0);
  stock.upkeep(500);
  expect(asked).toEqual([5001, 0]);
});

it('asks for a new key when it is refused for two seconds or has expired, and not in an outage', () => {
  const { stock, lease, user } = stocked();
  const one = user();
  one.take();
  stock.upkeep(60_000);
  lease(0, 0, 60_000);
  expect(one.needs).toEqual([]);
  lease(0, 0, 62_500);
  lease(100, 10, 63_000, true);
  expect(one.needs).toEqual([false, true]);
});
