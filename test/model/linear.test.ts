import { describe, expect, it } from 'vitest';
import { takeRows } from '../../src/core/table.ts';
import { leastSquares } from '../../src/learn/linear/least-squares.ts';
import { logistic } from '../../src/learn/linear/logistic.ts';
import { coefficientsOf, explainLinear, predictLinear } from '../../src/model/linear.ts';
import { expectClose, fitOne, MIXED_TERMS, mixedData, setOf, sum, times } from '../learn/linear/support.ts';
import { tableOf } from '../support/tables.ts';

describe.each([0, 2, 3])('a model of %i classes', (classCount) => {
  const count = 1100;
  const width = classCount > 2 ? classCount : 1;
  const { columns, label } = mixedData(count, classCount);
  const set = setOf(columns, label, { classCount, terms: MIXED_TERMS });
  const { model } = fitOne(classCount ? logistic : leastSquares, set, { regParam: 0.02, elasticNetParam: 0.5 });
  const output = predictLinear(model, set.table);
  const outputAt = (row) => [...output.subarray(row * width, (row + 1) * width)];

  it('is plain JSON, and predicts the same when loaded again', () => {
    const loaded = JSON.parse(JSON.stringify(model));
    expect(loaded).toStrictEqual(model);
    expect(predictLinear(loaded, set.table)).toEqual(output);
  });

  it('gives a row the same bits alone and in any order', () => {
    const rows = Uint32Array.from(times(700, (i) => (i * 37) % count));
    expect([...predictLinear(model, set.table, rows)]).toEqual([...rows].flatMap(outputAt));
    for (let row = 0; row < 60; row++) {
      const alone = takeRows(set.table, Uint32Array.of(row));
      expect([...predictLinear(model, alone)]).toEqual(outputAt(row));
    }
    expect(predictLinear(model, set.table, new Uint32Array())).toHaveLength(0);
  });

  it('explains each output by contributions that sum to it and average zero', () => {
    const { scale, features, base, contributions } = explainLinear(model, set.table);
    expect([scale, features]).toEqual([classCount ? 'log-odds' : 'value', ['x', 'z', 'colour', 'size']]);
    const scores = times(count * width, (at) => base[at % width] + sum(contributions.subarray(4 * at, 4 * at + 4)));
    const linked = scores.map((score, at) => {
      if (classCount === 0) return score;
      const rivals = classCount === 2 ? [0, score] : times(width, (k) => scores[at - (at % width) + k]);
      return Math.exp(score) / sum(rivals.map(Math.exp));
    });
    expectClose(linked, output, 1e-12);
    const totals = times(4 * width, (part) => sum(contributions.filter((_, at) => at % (4 * width) === part)));
    expectClose(
      totals,
      times(4 * width, () => 0),
      1e-9,
    );
  });

  it('stays finite on the largest numbers', () => {
    const table = tableOf({
      x: [1.7e308, -1.7e308],
      z: [-1.7e308, 0],
      colour: ['red', 'red'],
      size: ['small', 'large'],
    });
    expect(predictLinear(model, table).every(Number.isFinite)).toBe(true);
  });
});

describe('missing and unseen values', () => {
  const predict = (set, columns) => predictLinear(fitOne(leastSquares, set).model, tableOf(columns));

  it('puts the training mean for a missing number', () => {
    expectClose(predict(setOf({ x: [1, 2, 6, null] }, [2, 4, 12, 6]), { x: [null, 100] }), [6, 200], 1e-9);
  });

  it('puts the average effect for a level that training never saw, and matches other spellings', () => {
    const set = setOf({ c: ['a', 'a', 'a', 'b'] }, [1, 1, 1, 9]);
    expectClose(predict(set, { c: ['c', ' B', null, 'a'] }), [3, 9, 3, 1], 1e-9);
  });

  it('treats a missing category as a level when training had one', () => {
    expectClose(predict(setOf({ c: ['a', 'b', null] }, [1, 2, 9]), { c: [null, 'c'] }), [9, 4], 1e-9);
  });

  it('puts the average effect for a new combination of known levels', () => {
    const columns = { p: ['a', 'a', 'b'], q: ['c', 'd', 'c'], r: ['e', 'e', 'f'] };
    const set = setOf(columns, [1, 2, 9], { terms: [['p', 'q', 'r']] });
    expectClose(
      predict(set, { p: ['b', 'b', 'a', 'new'], q: ['c', 'd', 'c', 'c'], r: ['f', 'f', 'f', 'e'] }),
      [9, 4, 4, 4],
      1e-9,
    );
  });
});

it('names coefficients after features and levels, whatever they are called', () => {
  const columns = { ['__proto__']: [1, 2, 4, 3], sex: ['Male', 'Male', '(missing)', null] };
  const set = setOf(columns, [1, 2, 3, 5], { terms: [['__proto__'], ['sex'], ['sex', '__proto__']] });
  expect(Object.keys(coefficientsOf(fitOne(leastSquares, set).model)[0].coefficients)).toEqual([
    '__proto__',
    'sex=Male',
    'sex=(missing)',
    'sex=(missing) (2)',
    'sex=Male:__proto__',
    'sex=(missing):__proto__',
    'sex=(missing):__proto__ (2)',
  ]);
});

it('reads only the features of its terms', () => {
  const set = setOf({ x: [1, 2, 3], other: [5, 1, 2] }, [2, 4, 6], { terms: [['x']] });
  expectClose(predictLinear(fitOne(leastSquares, set).model, tableOf({ x: [10] })), [20], 1e-9);
});
