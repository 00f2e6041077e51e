import fc from 'fast-check';
import { ReplayWindow } from './index.js';

it.each([0, 2 ** 31 - 100, 2 ** 32 - 100, Number.MAX_SAFE_INTEGER - 400, -200])(
  'accepts what is new and less than 128 behind, from %i (RFC 3711, 3.3.2)',
  (base) => {
    fc.assert(
      fc.property(fc.array(fc.nat(400), { maxLength: 200, size: 'max' }), (offsets) => {
        const window = new ReplayWindow();
        const seen = [];
        const expected = offsets.map((offset) => {
          const fresh = !seen.includes(offset) && offset > Math.max(...seen) - 128;
          seen.push(offset);
          return fresh;
        });
        const actual = offsets.map((offset) => {
          const accepted = window.accepts(base + offset);
          window.add(base + offset);
          return accepted;
        });
        expect(actual).toEqual(expected);
      }),
      { seed: 1, numRuns: 50 },
    );
  },
);
