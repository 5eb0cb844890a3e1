import { describe, expect, it } from 'vitest';
import { rowsWhere, takeRows } from '../../../src/core/table.ts';
import { leastSquares } from '../../../src/learn/linear/least-squares.ts';
import { logistic } from '../../../src/learn/linear/logistic.ts';
import { coefficientsOf, predictLinear } from '../../../src/model/linear.ts';
import { expectClose, fitAll, fitOne, javaRandom, mixedData, setOf, times } from './support.ts';

describe.each([
  ['logistic', logistic, 2],
  ['least squares', leastSquares, 0],
])('%s', (_, learner, classCount) => {
  const count = 1100;
  const { columns, label, weight } = mixedData(count, classCount);
  const fitWith = (changed, options = {}, params = { regParam: 0.01 }) => {
    const set = setOf({ ...columns, ...changed }, label, { classCount, ...options });
    const { model } = fitOne(learner, set, { ...params, tol: 1e-10, maxIter: 500 });
    return { model, output: predictLinear(model, set.table) };
  };

  it('gives zero to columns that are constant or all missing', () => {
    const idle = {
      same: times(count, () => 0.1),
      gaps: times(count, (i) => (i % 2 ? 1e9 / 3 : null)),
      none: times(count, () => null),
      one: times(count, () => 'only'),
    };
    const terms = [...Object.keys({ ...columns, ...idle }).map((name) => [name]), ['same', 'one'], ['none', 'colour']];
    const { model, output } = fitWith(idle, { weight, terms });
    expect(coefficientsOf(model)[0].coefficients).toMatchObject({ same: 0, gaps: 0, none: 0, 'one=only': 0 });
    expectClose(output, fitWith({}, { weight }).output, 1e-7);
  });

  it.each([
    [1e9, 1],
    [0, 1e200],
    [0, 1e-200],
    [1e-95, 1e-100],
  ])('is unmoved by an offset of %d and a scale of %d', (offset, scale) => {
    expectClose(fitWith({ x: columns.x.map((x) => offset + scale * x) }).output, fitWith({}).output, 1e-5);
  });

  it('is unmoved by duplicated columns when there is no penalty', () => {
    const twins = { twice: columns.x.map((x) => 2 * x), hue: columns.colour };
    expectClose(fitWith(twins, {}, {}).output, fitWith({}, {}, {}).output, 1e-4);
  });

  it('learns nothing from rows that are left out or weigh nothing', () => {
    const kept = (row) => row % 3 > 0;
    const spoiled = {
      x: columns.x.map((x, i) => (kept(i) ? x : 1e6)),
      size: columns.size.map((s, i) => (kept(i) ? s : 'huge')),
    };
    const rows = rowsWhere(count, kept);
    const set = setOf(
      columns,
      label.filter((_, i) => kept(i)),
      { classCount },
    );
    const alone = { ...set, table: takeRows(set.table, rows), rows: rows.map((_, i) => i) };
    const { model } = fitOne(learner, alone, { regParam: 0.01, tol: 1e-10, maxIter: 500 });
    expect(fitWith(spoiled, { rows }).model).toEqual(model);
    const weighted = fitWith(spoiled, { weight: times(count, (i) => (kept(i) ? 1e-200 : 0)) }).model;
    expect(weighted.features).toEqual(model.features);
    expectClose(predictLinear(weighted, set.table), predictLinear(model, set.table), 1e-6);
  });

  it('fits one row', () => {
    const { output } = fitWith({}, { rows: Uint32Array.of(4) });
    expectClose(
      output,
      times(count, () => label[4]),
      classCount ? 0.34 : 0,
    );
  });

  it('keeps only the combinations that occur among thousands of levels', () => {
    const { pick } = javaRandom(5);
    const rows = 12_000;
    const wide = { from: times(rows, () => `f${pick(4000)}`), to: times(rows, () => `t${pick(4000)}`) };
    const outcome = wide.from.map((level) => Number(level.slice(1)) % 2);
    const set = setOf(wide, outcome, { classCount, terms: [['from'], ['to'], ['from', 'to']] });
    const { model } = fitOne(learner, set, { regParam: 0.01 });
    expect(model.terms[2].combinations).toHaveLength(new Set(wide.from.map((from, i) => from + wide.to[i])).size);
    expectClose(predictLinear(model, set.table), outcome, 0.1);
  });

  it('fails each candidate, naming the cause, on rows that it cannot use', () => {
    const errorsOf = (changed, options) =>
      fitAll(learner, setOf({ ...columns, ...changed }, label, { classCount, ...options }), [{}, { regParam: 1 }]).map(
        ({ error }) => error,
      );
    const vast = times(count, (i) => 1e200 * (i + 1));
    expect(errorsOf({ x: vast, z: vast }, { terms: [['x', 'z']] })).toEqual(
      times(2, () => expect.stringContaining('"x:z" are too large')),
    );
    expect(errorsOf({}, { weight: times(count, () => 0) })[0]).toContain('weight above zero');
  });
});

it('refuses a term that would take over a million coefficients', () => {
  const set = setOf(
    { id: times(11_000, (i) => `id${i}`) },
    times(11_000, (i) => i % 100),
    { classCount: 100 },
  );
  expect(fitAll(logistic, set, [{}])[0].error).toContain('"id" takes a linear model past 1,000,000 coefficients');
});
