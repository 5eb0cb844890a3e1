import fc from 'fast-check';
import { expect, it } from 'vitest';
import { allRows } from '../../src/core/table.ts';
import { binCount, binnerOf, fitBins } from '../../src/features/bins.ts';
import { tableOf } from '../support/tables.ts';

const times = (length, make) => Array.from({ length }, (_, i) => make(i));

function fit(x, maxBins = 255) {
  const table = tableOf({ x });
  return fitBins(table, [{ name: 'x', kind: table.columns.get('x').kind }], allRows(x.length), maxBins)[0];
}

function binsOf(binning, x) {
  const bins = new Int32Array(x.length);
  binnerOf(binning, tableOf({ x }))(allRows(x.length), bins);
  return [...bins];
}

it('bins any number as a plain count of thresholds would, and parts all values when there is room', () => {
  const value = fc.oneof(
    fc.double({ noNaN: true, noDefaultInfinity: true }),
    fc.integer({ min: -5, max: 5 }),
    fc.constant(null),
  );
  const values = fc.array(value, { minLength: 1, maxLength: 400, size: 'max' });
  const check = (x, others, maxBins) => {
    const binning = fit(x, maxBins);
    const probes = [...x, ...others, ...binning.thresholds];
    const plain = probes.map((v) => (v === null ? 0 : 1 + binning.thresholds.filter((t) => t < v).length));
    expect(binsOf(binning, probes)).toEqual(plain);
    expect(binCount(binning)).toBeLessThanOrEqual(1 + Math.min(maxBins, 255));
    expect(JSON.parse(JSON.stringify(binning))).toEqual(binning);
    const distinct = new Set(x.filter((v) => v !== null)).size;
    if (distinct <= Math.min(maxBins, 255)) expect(new Set(binsOf(binning, x).filter(Boolean)).size).toBe(distinct);
  };
  fc.assert(fc.property(values, values, fc.integer({ min: 2, max: 400 }), check));
});

it('cuts at quantiles', () => {
  expect(
    fit(
      times(100, (i) => i),
      4,
    ).thresholds,
  ).toEqual([24.5, 49.5, 74.5]);
});

it('spends only one bin on a value that fills most rows', () => {
  expect(fit([...times(900, () => 0), ...times(100, (i) => i + 1)], 5).thresholds).toEqual([0.5, 25.5, 50.5, 75.5]);
});

it('finds a flag that is too rare for the sample', () => {
  for (const row of [1, 2, 3]) expect(fit(times(300_000, (i) => Number(i === row))).thresholds).toEqual([0.5]);
});

it('keeps the commonest levels, and pools the rest with unseen ones', () => {
  const binning = fit([...times(3000, (i) => `id${1000 + i}`), 'common', 'Common', null], 8);
  expect(binCount(binning)).toBe(256);
  expect(binsOf(binning, [null, 'COMMON', 'id1000', 'id3999', 'new'])).toEqual([0, 1, 2, 255, 255]);
});
