import { serialize } from 'node:v8';
import { expect, test } from 'vitest';
import { allRows } from '../../../src/core/table.ts';
import { binSet, fitThresholds, setOfBinned } from '../../../src/learn/parts/binned.ts';
import { joinPools, poolOf, setOfPool } from '../../../src/learn/parts/pool.ts';
import { predict } from '../../../src/model/model.ts';
import { draws, fit, setOf, times } from '../support.ts';

const { uniform, gaussian, pick } = draws(3);
const ROWS = 20_000;
const x = times(ROWS, () => (uniform() < 0.1 ? null : gaussian()));
const wild = times(ROWS, () => pick([-Number.MAX_VALUE, -9999, -0, 0, 5e-324, 1, Number.MAX_VALUE, null]));
const town = times(ROWS, () => (uniform() < 0.1 ? null : `town ${Math.floor(250 * uniform())}`));
const label = times(ROWS, (row) => Number((x[row] ?? 2) + Math.sign(wild[row] ?? 1) + gaussian() > 0));
const set = setOf({ x, wild, same: times(ROWS, () => 7), town }, label, { classCount: 2 });
const params = { numTrees: 5, maxDepth: 5 };
const stored = binSet(set, fitThresholds(set, 255));

test('a stored part takes a byte for each value, and one for its class', () => {
  expect(serialize(stored).length / ROWS).toBeLessThan(5.5);
});

test('trees that grow on its bins are those of its numbers, and cannot tell the two apart', () => {
  const binned = setOfBinned(stored);
  const { model } = fit('gbt', binned, { ...params, maxBins: 255 });
  expect(model).toEqual(fit('gbt', set, { ...params, maxBins: 255 }).model);
  expect(predict(model, binned.table)).toEqual(predict(model, set.table));
});

test('trees that grow on a pool split at the same thresholds', () => {
  const binned = setOfBinned(stored);
  const [first, second] = [0, 1].map((half) =>
    poolOf({ ...binned, rows: binned.rows.filter((row) => row % 2 === half) }, ROWS),
  );
  const { model } = fit('gbt', setOfPool(joinPools(first, second, ROWS), binned, ROWS), params);
  expect(predict(model, binned.table)).toEqual(predict(model, set.table));
});

test('only the rows to learn from are stored, with their weights and however many levels', () => {
  const ids = times(600, (row) => `id${row}`);
  const whole = setOf(
    { ids },
    times(600, (row) => row / 7),
    { weight: new Float64Array(allRows(600)) },
  );
  const { table, label, weight } = setOfBinned(binSet({ ...whole, rows: Uint32Array.of(3, 599) }, [[]]));
  const { codes, levels } = table.columns.get('ids');
  expect([Array.from(codes, (code) => levels[code]), [...label], [...weight]]).toEqual([
    ['id3', 'id599'],
    [3 / 7, 599 / 7],
    [3, 599],
  ]);
});
