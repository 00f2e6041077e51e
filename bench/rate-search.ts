/** Resolves to whether the service kept up with this rate. */
export type Trial = (rate: number) => Promise<boolean>;

/** Climbs by every `stride`th rate until one fails. Resolves to the rate just above the last that passed. */
export async function estimateRate(rates: number[], stride: number, passes: Trial): Promise<number> {
  let next = 0;
  for (let index = Math.min(stride, rates.length - 1); index < rates.length; index += stride) {
    if (!(await passes(rates[index] ?? NaN))) break;
    next = index + 1;
  }
  return rates[Math.min(next, rates.length - 1)] ?? NaN;
}

/** From `first`, goes up until a rate fails, or else down until one passes. Resolves to 0 if none does. */
export async function highestRate(rates: number[], first: number, passes: Trial): Promise<number> {
  let highest = 0;
  for (const rate of rates.filter((rate) => rate >= first)) {
    if (!(await passes(rate))) break;
    highest = rate;
  }
  if (highest > 0) return highest;
  for (const rate of rates.filter((rate) => rate < first).reverse()) if (await passes(rate)) return rate;
  return 0;
}
