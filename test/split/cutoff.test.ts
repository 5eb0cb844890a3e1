import fc from 'fast-check';
import { expect, test } from 'vitest';
import { cutoffOf } from '../../src/split/cutoff.ts';
import { latestFrom } from '../../src/split/split.ts';

const near = fc.integer({ min: -3, max: 3 });
const time = fc.oneof(
  {
    weight: 9,
    arbitrary: fc.tuple(near, near, near).map(([day, second, rest]) => 86_400_000 * day + 1000 * second + rest / 2),
  },
  { weight: 9, arbitrary: near.map((day) => 86_400_000 * day) },
  fc.constantFrom(Number.NaN, 253_402_214_400_000),
);

test('the cutoff that passes find is that of the sorted times', async () => {
  await fc.assert(
    fc.asyncProperty(fc.array(time, { maxLength: 30 }), fc.constantFrom(0.01, 0.2, 0.5, 0.95), async (times, share) => {
      expect(await cutoffOf(async (visit) => times.forEach(visit), share)).toBe(
        latestFrom(Float64Array.from(times), share),
      );
    }),
    { numRuns: 500 },
  );
});
