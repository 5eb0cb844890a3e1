import { describe, expect, test } from 'vitest';
import { numbersOf } from '../../../src/core/table.ts';
import { dealtTo } from '../../../src/parts/deal.ts';
import { draws, r2, setOf, times } from '../support.ts';
import { dealt, PARTS } from './support.ts';

const { uniform, gaussian } = draws(4);
const ROWS = 4000;
const effects = times(200, () => 10 * gaussian());
const shopOf = times(ROWS, (row) => Math.floor(row / 20));
const [a, b] = times(2, () => times(ROWS, () => Math.floor(2 * uniform())));
const inSample = new Set(dealtTo(0, PARTS, 0, ROWS));
// Only the sample has a pair that matters, so another part would choose other columns for itself.
const label = shopOf.map((shop, row) => effects[shop] + gaussian() + (inSample.has(row) ? 8 * (a[row] ^ b[row]) : 0));
const arrays = { shop: shopOf.map((shop) => `shop${shop}`), a: a.map(String), b: b.map(String) };
const params = { numTrees: 2, maxLevels: 10, pairs: 1 };

function skillOf({ table, rows, label }, column) {
  const values = numbersOf(table, column);
  const held = rows.filter((row) => !Number.isNaN(values[row]));
  return r2(
    Array.from(held, (row) => values[row]),
    { label, held },
  );
}

describe('the statistics of a later part', () => {
  test('tell what other rows of a level had', () => {
    expect(skillOf(dealt('gbt', setOf(arrays, label), params).bareSet(1), '$mean(shop)')).toBeGreaterThan(0.7);
  });

  // A shop is one group, or is open at one time only.
  test.each(['group', 'time'])('show a row nothing of its own %s, though the sample shares it', (order) => {
    const whole = setOf(arrays, label, { [order]: Float64Array.from(shopOf), text: ['shop'] });
    const { stage, bareSet } = dealt('gbt', whole, params);
    const part = bareSet(1);
    expect(skillOf(part, '$mean(shop)')).toBeLessThan(0.01);
    expect(skillOf(part, '$score(shop)')).toBeLessThan(0.1);
    expect(numbersOf(part.table, '$mean(a, b)')).toHaveLength(part.rows.length);
    expect(new Set(numbersOf(part.table, '$mean(shop)'))).toEqual(
      new Set([stage.encoder.encoding.statistics[0].means[0].prior]),
    );
  });

  test('tell what came earlier', () => {
    const time = Float64Array.from(shopOf, (_, row) => row % 20);
    const part = dealt('gbt', setOf(arrays, label, { time }), params).bareSet(1);
    expect(skillOf(part, '$mean(shop)')).toBeGreaterThan(0.5);
  });
});

test('a log label of 0 that the sample lacks is no wild value, and a negative one is refused', () => {
  const [row] = dealtTo(1, PARTS, 0, ROWS);
  const prices = times(ROWS, () => 1 + uniform());
  const partWith = (price) => dealt('linear', setOf({ a }, prices.with(row, price)), { logLabel: true }).bareSet(1);
  expect(partWith(0).label[0]).toBeGreaterThan(-1);
  expect(() => partWith(-1)).toThrow(/not negative/);
});
