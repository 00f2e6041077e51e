import { estimateRate, highestRate } from './rate-search.js';

const RATES = [10, 20, 30, 40, 50, 60, 70];

function serviceThatHolds(limit: number) {
  const tried: number[] = [];
  const passes = (rate: number) => {
    tried.push(rate);
    return Promise.resolve(rate <= limit);
  };
  return { tried, passes };
}

it.each([
  { limit: 45, first: 30, tried: [30, 40, 50], highest: 40 },
  { limit: 45, first: 60, tried: [60, 50, 40], highest: 40 },
  { limit: 99, first: 60, tried: [60, 70], highest: 70 },
  { limit: 5, first: 20, tried: [20, 10], highest: 0 },
  { limit: 15, first: 0, tried: [10, 20], highest: 10 },
])('finds $highest from $first', async ({ limit, first, tried, highest }) => {
  const service = serviceThatHolds(limit);
  expect(await highestRate(RATES, first, service.passes)).toBe(highest);
  expect(service.tried).toEqual(tried);
});

it.each([
  { limit: 5, tried: [40], estimate: 10 },
  { limit: 45, tried: [40, 70], estimate: 50 },
  { limit: 99, tried: [40, 70], estimate: 70 },
])('estimates $estimate for a service that holds $limit', async ({ limit, tried, estimate }) => {
  const service = serviceThatHolds(limit);
  expect(await estimateRate(RATES, 3, service.passes)).toBe(estimate);
  expect(service.tried).toEqual(tried);
});
