// Graphs in ONNX Runtime, against our own scores.
import { expect, it } from 'vitest';
import { seededRandom } from '../../src/core/random.ts';
import { obstacleTo, toOnnx } from '../../src/export/onnx.ts';
import { learners } from '../../src/learn/learners.ts';
import { blendOf } from '../../src/model/blend.ts';
import { PREDICTION, withPrediction } from '../../src/model/interval.ts';
import { predict } from '../../src/model/model.ts';
import { objectiveFor } from '../../src/model/objective.ts';
import { intervalColumns, predictionColumns } from '../../src/model/prediction-columns.ts';
import { LEAF } from '../../src/model/tree-format.ts';
import { plainTree } from '../../src/model/tree-packing.ts';
import { setOf, times } from '../learn/trees/support.ts';
import { tableOf } from '../support/tables.ts';
import { expectScores, runOnnx } from './runtime.ts';

/** Synthetic sales, with gaps in every column. Another seed has other shops and colours too. */
function sales(length, classCount, { seed = 1, ...loss } = {}) {
  const random = seededRandom(seed);
  const column = (make) => times(length, () => (random() < 0.08 ? null : make()));
  const [x, time] = [column(() => 4 * random() - 2), column(() => 1.7e12 + Math.floor(50 * random()))];
  const colour = column(() => ['Red', 'dark Green', 'grün', `blue${seed}`][Math.floor(4 * random())]);
  const size = column(() => 'SML'[Math.floor(3 * random())]);
  const shop = column(() => `shop${Math.floor(70 * seed * random() ** 2)}`);
  const value = times(length, (i) => {
    const paired = (colour[i] === 'Red') === (size[i] === 'S') ? 2 : 0;
    return 6 + (x[i] ?? 1) + ((time[i] ?? 0) % 50) / 25 + paired + (Number(shop[i]?.slice(4) ?? 1) % 3) + random();
  });
  const label =
    classCount > 0
      ? value.map((y) => Math.max(0, Math.min(classCount - 1, Math.floor((y - 9.5) / 1.5 + classCount / 2))))
      : value;
  return setOf({ x, time, colour, size, shop }, label, { classCount, objective: objectiveFor(classCount, loss) });
}

function fit(algorithm, set, params = {}) {
  const [fitted] = learners[algorithm].fit(set, [learners[algorithm].params.parse(params)]);
  expect(fitted.error).toBeUndefined();
  return fitted.model;
}

async function expectSameScores(set, model, table, { threshold, interval } = {}) {
  const classes = set.classCount > 0 ? { names: times(set.classCount, (k) => `class ${k}`) } : undefined;
  const output = predict(model, table);
  const columns = [
    ...predictionColumns('y', classes, output, threshold),
    ...(interval ? intervalColumns('y', interval, table, output) : []),
  ];
  const graph = toOnnx('sales', set.features, [{ name: 'y', model, classes, threshold, interval }]);
  expectScores(await runOnnx(graph, table), columns);
}

const fresh = sales(300, 0, { seed: 2 }).table;
const few = { numTrees: 7, maxDepth: 6 };

it.each([
  ['gbt', 0, few],
  ['gbt', 2, few],
  ['gbt', 3, few],
  ['gbt', 0, few, { loss: 'tweedie' }],
  ['gbt', 0, { ...few, maxDepth: 0 }],
  ['gbt', 3, { ...few, maxLevels: 3, pairs: 3 }],
  ['gbt', 0, { ...few, logLabel: true }],
  ['random-forest', 0, few],
  ['random-forest', 3, few],
  ['extra-trees', 2, { numTrees: 7 }],
  ['extra-trees', 3, { numTrees: 7, minInstancesPerNode: 4 }],
  ['linear', 0, { regParam: 0.01 }],
  ['linear', 0, { regParam: 0.01 }, { loss: 'poisson' }],
  ['linear-sgd', 0, {}],
  ['logistic', 2, { regParam: 0.01 }],
  ['logistic', 3, { regParam: 0.01 }],
  ['sparse-linear', 0, {}],
  ['sparse-linear', 3, { pairs: 3 }],
  ['neural-net', 0, {}],
  ['neural-net', 3, {}],
])('%s gives our scores: %i classes, %j %j', async (algorithm, classCount, params, loss = {}) => {
  const set = sales(500, classCount, loss);
  // Linear models are given no times, whose large offset cancels out in any order of adding.
  if (['linear', 'linear-sgd', 'logistic'].includes(algorithm)) set.features.splice(1, 1);
  await expectSameScores(set, fit(algorithm, set, params), fresh);
});

it.each(['sparse-linear', 'neural-net'])('%s gives our scores from flags alone, in one product', async (algorithm) => {
  const [a, b] = [times(100, (i) => i % 2), times(100, (i) => Number(i % 3 === 0))];
  const set = setOf(
    { a, b },
    times(100, (i) => 3.3 * a[i] - b[i] + i / 1000),
  );
  await expectSameScores(set, fit(algorithm, set), set.table);
});

it('multiplies out the interactions of a formula', async () => {
  const terms = [['x'], ['colour', 'size'], ['x', 'colour'], ['colour', 'size', 'shop'], ['x', 'time']];
  const set = { ...sales(500, 0), terms };
  await expectSameScores(set, fit('linear', set, { regParam: 0.01 }), fresh);
});

it('blends models, and calls a class by a threshold', async () => {
  const set = sales(500, 2);
  const members = [
    { name: 'gbt', weight: 0.7, model: fit('gbt', set, few) },
    { name: 'linear', weight: 0.3, model: fit('sparse-linear', set) },
  ];
  await expectSameScores(set, blendOf(set.objective, members), fresh, { threshold: 0.35 });
});

it.each([
  ['gbt', few],
  ['random-forest', few],
  ['neural-net', { epochs: 5 }],
])('keeps the digits of a blend that all but cancels %s', async (algorithm, params) => {
  const set = sales(300, 0);
  const model = fit(algorithm, set, params);
  const opposite = fit('gbt', set, { numTrees: 1, maxDepth: 0 });
  (opposite.model ?? opposite).base[0] += 1e-8 - predict(model, fresh)[0] - predict(opposite, fresh)[0];
  const blend = blendOf(
    set.objective,
    [model, opposite].map((each) => ({ name: 'half', weight: 0.5, model: each })),
  );
  expect(Math.abs(predict(blend, fresh)[0])).toBeLessThan(1e-8);
  await expectSameScores(set, blend, fresh);
});

it('keeps the digits of a tiny probability', async () => {
  const set = sales(300, 2);
  const encoded = fit('neural-net', set, { epochs: 5 });
  encoded.model.unit *= 30;
  expect(Math.min(...predict(encoded, fresh))).toBeLessThan(1e-20);
  await expectSameScores(set, encoded, fresh);
});

it.each([0, 2])('gives an interval from %i models of the spread', async (count) => {
  const set = sales(500, 0);
  const model = fit('gbt', set, few);
  const output = predict(model, set.table);
  const errors = {
    ...set,
    table: withPrediction(set.table, output),
    features: [{ name: PREDICTION, kind: 'number' }, ...set.features],
    label: set.label.map((y, row) => Math.sqrt(Math.abs(y - output[row]))),
  };
  const spreadModels = times(count, (seed) => fit('random-forest', errors, { numTrees: 3, seed }));
  for (const below of [1.5, 1000]) {
    const interval = { coverage: 0.9, spreadModels, leastSpread: 0.6, below, above: 2, nonNegative: true };
    await expectSameScores(set, model, fresh, { interval });
  }
});

function nextDouble(value, direction) {
  const bits = new BigInt64Array(Float64Array.of(value).buffer);
  bits[0] += BigInt(direction * Math.sign(value));
  return value === 0 ? direction * Number.MIN_VALUE : new Float64Array(bits.buffer)[0];
}

it.each(['gbt', 'extra-trees'])('%s takes our side at each threshold, and one double either way', async (algorithm) => {
  const random = seededRandom(1);
  const x = times(300, (i) => (i % 2 ? 1.7e12 + random() : random() - 0.5));
  const set = setOf(
    { x },
    times(300, () => 1 + random()),
  );
  const model = fit(algorithm, set, { numTrees: 3, maxDepth: 20 });
  const trees = model.trees.map((tree) => plainTree(tree, model));
  const thresholds = trees.flatMap(({ feature, split }) => split.filter((_, node) => feature[node] !== LEAF));
  expect(thresholds.length).toBeGreaterThan(100);
  const probes = thresholds.flatMap((value) => [nextDouble(value, -1), value, nextDouble(value, 1)]);
  await expectSameScores(set, model, tableOf({ x: [...probes, null, Number.MAX_VALUE, -Number.MAX_VALUE] }));
});

it.each([1e-60, 1e60])('keeps labels in units of %d', async (unit) => {
  const set = sales(200, 0);
  set.label = set.label.map((y) => y * unit);
  await expectSameScores(set, fit('gbt', set, few), fresh);
});

it('knows a level by its key too, unless the column is exact', async () => {
  const set = setOf(
    { colour: times(30, (i) => ['Dark Red', 'blue', 'blue'][i % 3]) },
    times(30, (i) => Number(i % 3 === 0)),
  );
  const targets = [{ name: 'y', model: fit('random-forest', set) }];
  const scoresWith = async (exact) => {
    const graph = toOnnx('colours', [{ ...set.features[0], exact }], targets);
    return (await runOnnx(graph, tableOf({ colour: ['Dark Red', 'dark red'] }))).y_prediction.map(Math.round);
  };
  expect([await scoresWith(false), await scoresWith(true)]).toEqual([
    [1, 1],
    [1, 0],
  ]);
});

it.each(['gbt', 'sparse-linear'])('names the text that keeps %s from being exported', (algorithm) => {
  const set = setOf(
    { note: times(200, (i) => `${i % 2 ? 'very good' : 'quite bad'} thing ${i}`) },
    times(200, (i) => i % 2),
  );
  const model = fit(algorithm, { ...set, features: [{ name: 'note', kind: 'category', text: true }] });
  expect(obstacleTo(model)).toMatchObject({
    message: expect.stringContaining('reads the text "note"'),
    remedy: expect.stringContaining('"~ . - note"'),
  });
});

it('refuses a feature that has the name of a score', () => {
  const set = setOf({ y_prediction: [1, 2] }, [1, 2]);
  expect(() => toOnnx('p', set.features, [{ name: 'y', model: fit('gbt', set) }])).toThrow(
    /"y_prediction" would name two/,
  );
});
