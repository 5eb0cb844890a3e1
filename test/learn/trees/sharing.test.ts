// What every tree learner promises.
import { describe, expect, it } from 'vitest';
import { InputError } from '../../../src/core/errors.ts';
import { seededRandom } from '../../../src/core/random.ts';
import { rowsWhere, takeRows } from '../../../src/core/table.ts';
import { predictedClass } from '../../../src/model/output.ts';
import { predictTrees } from '../../../src/model/trees.ts';
import { tableOf } from '../../support/tables.ts';
import { learners, mean, mixedSet, rmse, setOf, sum, times } from './support.ts';

describe.each([
  ['forest', { numTrees: 20, maxDepth: 7 }],
  ['extraTrees', { numTrees: 20, featureSubsetStrategy: 'all', minInstancesPerNode: 2 }],
  ['boosting', { numTrees: 40, maxDepth: 3, learningRate: 0.3 }],
  ['exactForest', { numTrees: 4, maxDepth: 6 }],
])('%s', (name, params) => {
  const { learner, schema, all, fit } = learners[name];
  const predict = (set, table = set.table) => predictTrees(fit(set, params).model, table);

  it('learns a regression that holds on new rows', () => {
    const fresh = mixedSet(500, 0, 2);
    expect(rmse(predict(mixedSet(400), fresh.table), fresh.label)).toBeLessThan(0.45);
  });

  it.each([2, 4])('learns %i classes, with probabilities that add up', (classCount) => {
    const fresh = mixedSet(500, classCount, 2);
    const output = predict(mixedSet(400, classCount), fresh.table);
    expect(mean(times(500, (i) => predictedClass(output, i, classCount) === fresh.label[i]))).toBeGreaterThan(0.85);
    expect(output.every((p) => p >= 0 && p <= 1)).toBe(true);
    if (classCount > 2) for (let i = 0; i < 500; i++) expect(sum(output.slice(4 * i, 4 * i + 4))).toBeCloseTo(1, 9);
  });

  it('gives a candidate the same plain model alone, in a sweep, and after other work', () => {
    const set = mixedSet(120, 3);
    const candidates = [3, 1, 5].flatMap((numTrees) => [4, 0, 2].map((maxDepth) => ({ numTrees, maxDepth })));
    const swept = all(set, candidates);
    fit(mixedSet(300), { numTrees: 1 });
    expect(swept).toEqual(candidates.map((each, candidate) => ({ ...fit(set, each), candidate })));
    expect(JSON.parse(JSON.stringify(swept))).toEqual(swept);
    const key = (each) => learner.shareKey(schema.parse(each));
    expect(key({ numTrees: 3 })).toBe(key({ numTrees: 5 }));
    expect(key({ seed: 1 })).not.toBe(key({ seed: 2 }));
  });

  it('survives another fit between two of its yields', () => {
    const set = mixedSet(100);
    const candidates = [{ numTrees: 2 }, { numTrees: 3 }, { numTrees: 2, seed: 5 }];
    const fits = [];
    for (const each of learner.fit(
      set,
      candidates.map((candidate) => schema.parse(candidate)),
    )) {
      fits.push(each);
      fit(mixedSet(150, 2), { numTrees: 1 });
    }
    expect(fits).toEqual(all(set, candidates));
  });

  it('learns nothing from rows outside the set, nor from rows of weight 0', () => {
    const set = mixedSet(200);
    const rows = rowsWhere(200, (row) => row % 2 === 0);
    const label = set.label.filter((_, row) => row % 2 === 0);
    const alone = fit({ ...set, table: takeRows(set.table, rows), label, rows: rows.map((_, i) => i) }, params).model;
    expect(fit({ ...set, rows }, params).model).toEqual(alone);
    expect(fit({ ...set, weight: set.label.map((_, row) => (row % 2 === 0 ? 1 : 0)) }, params).model).toEqual(alone);
  });

  it.each([1, 1e-200, 1e200])('weighs rows, in units of %d', (unit) => {
    const label = times(400, (i) => i % 2);
    const set = setOf({ x: times(400, () => 1) }, label, {
      weight: Float64Array.from(label, (y) => unit * (y ? 3 : 1)),
    });
    for (const classCount of [0, 2]) expect(predict({ ...set, classCount })[0]).toBeCloseTo(0.75, 1);
  });

  it.each([
    [1e12, 1],
    [0, 1e-200],
    [-1e200, 1e199],
  ])('is as good with labels offset by %d and scaled by %d', (offset, scale) => {
    const set = mixedSet(150);
    const output = predict({ ...set, label: set.label.map((y) => offset + scale * y) }).map(
      (y) => (y - offset) / scale,
    );
    expect(rmse(output, set.label)).toBeLessThan(1.15 * rmse(predict(set), set.label));
  });

  it('stays finite when one row has nearly all the weight', () => {
    const set = { ...mixedSet(50), weight: Float64Array.from(times(50, (i) => (i === 0 ? 1e300 : 1e-300))) };
    expect(predict(set).every(Number.isFinite)).toBe(true);
  });

  it('copes with degenerate columns', () => {
    const label = times(60, (i) => i % 2);
    const useless = {
      constant: times(60, () => 7),
      empty: times(60, () => null),
      oneLevel: times(60, () => 'a'),
    };
    for (const [low, high] of [
      [-1.7e308, 1.7e308],
      [1, 1 + Number.EPSILON],
      [-5e-324, 0],
      ['__proto__', 'constructor'],
      ['a', null],
    ]) {
      const set = setOf({ ...useless, telling: label.map((y) => (y ? high : low)) }, label);
      expect(rmse(predict(set), label), `${low} and ${high}`).toBeLessThan(0.01);
    }
  });

  it('copes with one row and with a constant label', () => {
    expect([...predict(setOf({ x: [1] }, [5]))]).toEqual([5]);
    expect([...predict(setOf({ x: [1, 2, 3] }, [0.1, 0.1, 0.1]))]).toEqual([0.1, 0.1, 0.1]);
    expect(predict(setOf({ x: [1, 2, 3] }, [1, 1, 1], { classCount: 2 }))[0]).toBeCloseTo(1, 6);
  });

  it('gives next to no probability to a class with no rows', () => {
    const set = mixedSet(200, 4);
    const output = predict({ ...set, rows: set.rows.filter((row) => set.label[row] !== 1) });
    expect(Math.max(...times(200, (i) => output[4 * i + 1]))).toBeLessThan(1e-6);
  });

  it('sends an unseen level the way of the pooled or commonest ones, and matches other spellings', () => {
    const level = times(200, (i) => (i % 4 === 0 ? 'Rare' : 'common'));
    const set = setOf(
      { level },
      level.map((each) => Number(each === 'Rare')),
    );
    const [rare, spelled, common, unseen] = predict(set, tableOf({ level: ['Rare', ' RARE', 'common', 'new'] }));
    expect([spelled, unseen]).toEqual([rare, common]);
    expect(rare - common).toBeGreaterThan(0.95);
  });

  it('is not misled by an identifier', () => {
    const length = name === 'exactForest' ? 400 : 4000;
    const make = (seed) => {
      const random = seededRandom(seed);
      const x = times(length, random);
      const id = times(length, () => `id${Math.floor(random() * length * 0.75)}`);
      return setOf(
        { x, id },
        x.map((value) => value + random()),
      );
    };
    const [set, fresh] = [make(1), make(2)];
    const without = rmse(predict({ ...set, features: set.features.slice(0, 1) }, fresh.table), fresh.label);
    expect(rmse(predict(set, fresh.table), fresh.label)).toBeLessThan(1.03 * without);
  });

  it('refuses what it cannot learn from', () => {
    const set = mixedSet(20);
    expect(() => fit({ ...set, features: [] })).toThrow(/at least one feature/);
    expect(() => fit({ ...set, rows: new Uint32Array(0) })).toThrow(InputError);
    expect(() => fit({ ...set, weight: new Float64Array(20) })).toThrow(/weight 0/);
    expect(() => fit(setOf({ x: [1, 2] }, [-1e308, 1e308]))).toThrow(/label is beyond/);
  });
});
