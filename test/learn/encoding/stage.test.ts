import { expect, it } from 'vitest';
import { allRows, numbersOf } from '../../../src/core/table.ts';
import { fitEncoding } from '../../../src/learn/encoding/stage.ts';
import { Tally } from '../../../src/learn/encoding/tally.ts';
import { targetsOf } from '../../../src/learn/encoding/targets.ts';
import { predict } from '../../../src/model/model.ts';
import { draws, fit, mean, r2, setOf, times } from '../support.ts';

const { uniform, gaussian } = draws(9);
const ROWS = 3000;
const effects = times(400, () => 10 * gaussian());
const shopOf = times(ROWS, () => Math.floor(400 * uniform()));
const shop = shopOf.map((own) => `shop ${own}`);
const label = shopOf.map((own) => effects[own] + gaussian());
const columnsOf = (set, options = {}) => fitEncoding(set, { maxLevels: 10, ...options }).set.table;
const boosted = { numTrees: 40, learningRate: 0.3 };

it('lets trees learn more levels than a byte holds, whatever one wild label', () => {
  const set = setOf({ shop }, label, { heldEvery: 4 });
  const { model, warnings } = fit('gbt', set, boosted);
  expect(r2(predict(model, set.table, set.held), set)).toBeGreaterThan(0.97);
  expect(warnings).toEqual([]);
  const means = numbersOf(columnsOf({ ...set, label: set.label.with(1, 1e15) }), '$mean(shop)');
  expect(
    r2(
      Array.from(set.held, (row) => means[row]),
      set,
    ),
  ).toBeGreaterThan(0.96);
});

it('takes no harm from noise with a level a row, or a level for two', () => {
  const x = times(ROWS, gaussian);
  const noisy = x.map((own) => own + gaussian());
  const scoreWith = (others) => {
    const set = setOf({ x, ...others }, noisy, { heldEvery: 3 });
    return r2(predict(fit('gbt', set, { maxDepth: 3, numTrees: 50 }).model, set.table, set.held), set);
  };
  const alone = scoreWith({});
  expect(scoreWith({ id: times(ROWS, (i) => `id${i}`) })).toBe(alone);
  expect(scoreWith({ id: times(ROWS, (i) => `id${i >> 1}`) })).toBeGreaterThan(alone - 0.015);
});

it(`shows a row the labels of its level's other rows, and never its own`, () => {
  const row = label.findIndex((own) => own < -12);
  const [before, after] = [label, label.with(row, 15)].map((own) =>
    numbersOf(columnsOf(setOf({ shop }, own)), '$mean(shop)'),
  );
  expect(after[row]).toBeCloseTo(before[row], 1);
  expect(shopOf.some((own, other) => own === shopOf[row] && after[other] > before[other] + 1)).toBe(true);
});

it('shows a row nothing of its own group', () => {
  const table = columnsOf(setOf({ shop }, label, { group: Float64Array.from(shopOf), text: ['shop'] }));
  expect(new Set(numbersOf(table, '$mean(shop)')).size).toBe(1);
  expect(new Set(numbersOf(table, '$count(shop)'))).toEqual(new Set([0]));
  expect(r2(numbersOf(table, '$score(shop)'), { label, held: allRows(ROWS) })).toBeLessThan(0.02);
});

it('shows a row nothing of its own time or later', () => {
  const time = Float64Array.from(shopOf, (_, row) => Math.floor((ROWS - row) / 7));
  const table = columnsOf(setOf({ shop }, label, { time, text: ['shop'] }));
  const [means, scores] = ['$mean(shop)', '$score(shop)'].map((name) => numbersOf(table, name));
  const isFirst = (row) => !shopOf.some((own, other) => own === shopOf[row] && time[other] < time[row]);
  const firsts = allRows(ROWS).filter(isFirst);
  expect(new Set(Array.from(firsts, (row) => means[row])).size).toBe(1);
  expect(table.columns.has('$count(shop)')).toBe(false);
  const scored = firsts.filter((row) => !Number.isNaN(scores[row]));
  expect(
    r2(
      Array.from(scored, (row) => scores[row]),
      { label, held: scored },
    ),
  ).toBeLessThan(0.1);
  expect(r2(means, { label, held: allRows(ROWS) })).toBeGreaterThan(0.75);
});

it('finds the pair of categories that matters, and no other', () => {
  const [a, b, c] = times(3, () => times(ROWS, () => Math.floor(15 * uniform())));
  const named = (codes) => codes.map(String);
  const set = setOf(
    { a: named(a), b: named(b), c: named(c) },
    times(ROWS, (i) => effects[15 * a[i] + b[i]] + effects[300 + c[i]]),
  );
  const made = fitEncoding(set, { maxLevels: 100, pairs: 3 }).set.features.map(({ name }) => name);
  expect(made).toEqual(['a', 'b', 'c', '$count(a, b)', '$mean(a, b)']);
  expect(fitEncoding(set, { maxLevels: 100 })).toBeUndefined();
});

it.each(['group', 'time'])('takes no pair for useful whose rows agree only within one %s', (order) => {
  const unitOf = times(ROWS, (row) => Math.floor(row / 10));
  const [a, b] = times(2, () => times(ROWS / 10, () => `level ${Math.floor(12 * uniform())}`));
  const arrays = { a: unitOf.map((unit) => a[unit]), b: unitOf.map((unit) => b[unit]) };
  const encodingOf = (effectOf) =>
    fitEncoding(setOf(arrays, unitOf.map(effectOf), { [order]: Float64Array.from(unitOf) }), {
      maxLevels: 99,
      pairs: 1,
    });
  expect(encodingOf((unit) => effects[unit])).toBeUndefined();
  expect(encodingOf((unit) => effects[12 * a[unit].slice(6) + Number(b[unit].slice(6))])).toBeDefined();
});

it('does not let slip which cells will be common enough to be saved', () => {
  const CELLS = 240 * 240;
  const cellOf = times(2 * CELLS, (row) => row % CELLS);
  const byCell = times(CELLS, gaussian);
  const arrays = { a: cellOf.map((cell) => `a${cell % 240}`), b: cellOf.map((cell) => `b${Math.floor(cell / 240)}`) };
  const time = Float64Array.from(cellOf, (_, row) => Math.floor(row / CELLS));
  const set = setOf(
    arrays,
    cellOf.map((cell) => byCell[cell]),
    { time },
  );
  const means = numbersOf(columnsOf(set, { maxLevels: 254, pairs: 1 }), '$mean(a, b)');
  expect(means.subarray(CELLS).filter((own) => own === means[0]).length).toBe(0);
});

it('learns nothing from held rows', () => {
  const set = setOf({ shop }, label, { heldEvery: 4, text: ['shop'] });
  const other = { ...set, label: set.label.map((own, row) => (row % 4 === 0 ? -own : own)) };
  expect(fitEncoding(other, { maxLevels: 10 }).encoding).toEqual(fitEncoding(set, { maxLevels: 10 }).encoding);
});

it('has tallies that add up across shards, and estimates how far to trust a level', () => {
  const [target] = targetsOf(setOf({ shop }, label));
  const tallyOf = (rows) => new Tally({ cells: Int32Array.from(shopOf), count: 400 }, target).add(rows);
  const [whole, first, second] = [allRows(ROWS), allRows(ROWS).subarray(0, 1000), allRows(ROWS).subarray(1000)].map(
    tallyOf,
  );
  expect(mean(whole.sums.map((own, cell) => Math.abs(own - first.sums[cell] - second.sums[cell])))).toBeLessThan(1e-12);
  expect(whole.smoothing()).toBeLessThan(0.02);
  const [noise] = targetsOf(setOf({ shop }, times(ROWS, gaussian)));
  expect(
    new Tally({ cells: Int32Array.from(shopOf), count: 400 }, noise).add(allRows(ROWS)).smoothing(),
  ).toBeGreaterThan(30);
});

it('keeps a formula with a text among its terms', () => {
  const x = times(ROWS, gaussian);
  const set = setOf({ shop, x }, label, { text: ['shop'], terms: [['x'], ['shop', 'x']] });
  const { terms } = fitEncoding(set, { maxLevels: 10 }).set;
  expect(terms).toEqual([['x'], ...['$count', '$mean', '$score', '$length'].map((name) => [`${name}(shop)`, 'x'])]);
});
