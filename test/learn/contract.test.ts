// What every learner and every kind of model must do, on synthetic rows with each kind of feature.
import { describe, expect, it } from 'vitest';
import { takeRows } from '../../src/core/table.ts';
import { savedFault } from '../../src/learn/check-saved.ts';
import { describeModel, explain, inputsOf, openModel, predict } from '../../src/model/model.ts';
import { applyLink, objectiveFor } from '../../src/model/objective.ts';
import { tableOf } from '../support/tables.ts';
import { draws, fit, mean, r2, setOf, sum, times } from './support.ts';

const ROWS = 400;
const { uniform, gaussian, pick } = draws(3);
const shopEffects = times(40, gaussian);
const shopOf = times(ROWS, () => Math.floor(40 * uniform()));
const columns = {
  x: times(ROWS, (i) => (i % 17 === 0 ? null : gaussian())),
  colour: times(ROWS, () => pick(['red', 'green', null])),
  shop: shopOf.map((shop) => `s${shop}`),
  note: times(ROWS, () => `${pick(['a', 'the'])} ${pick(['superb', 'awful'])} ${pick(['stay', 'meal', 'day'])}`),
};
const value = times(ROWS, (i) => {
  const words = columns.note[i].includes('superb') ? 1 : -1;
  return 8 + (columns.x[i] ?? 0) + (columns.colour[i] === 'red') + shopEffects[shopOf[i]] + words + 0.2 * gaussian();
});
const labelFor = (classCount) =>
  classCount === 0 ? value : value.map((own) => Number(own > 8) + Number(classCount > 2 && own > 9.5));
const setFor = (classCount, rest = {}) =>
  setOf(columns, labelFor(classCount), { text: ['note'], heldEvery: 4, classCount, ...rest });

const cases = [
  ['linear', 0, {}],
  ['logistic', 3, { regParam: 0.01, maxLevels: 10 }],
  ['gbt', 0, { maxLevels: 10, maxDepth: 2, numTrees: 80, logLabel: true }],
  ['extra-trees', 2, { maxLevels: 10, numTrees: 20 }],
  ...[0, 2, 3].flatMap((classCount) => [
    ['sparse-linear', classCount, { pieces: 4, pairs: 2 }],
    ['neural-net', classCount, { width: 32, epochs: 15 }],
  ]),
];

describe.each(cases)('%s with %i classes', (algorithm, classCount, params) => {
  const set = setFor(classCount);
  const width = classCount > 2 ? classCount : 1;
  const { model } = fit(algorithm, set, params);
  const output = predict(model, set.table, set.held);

  it('learns from numbers, levels and words', () => {
    if (classCount === 0) return expect(r2(output, set)).toBeGreaterThan(0.8);
    const chanceOf = (row, i) =>
      width > 1 ? output[i * width + set.label[row]] : Math.abs(1 - set.label[row] - output[i]);
    expect(mean(Array.from(set.held, (row, i) => Number(chanceOf(row, i) > 0.5)))).toBeGreaterThan(0.72);
  });

  it('gives a row the same output alone, in a table of its own, and after it is stored', () => {
    const stored = openModel(JSON.parse(JSON.stringify(model)));
    for (const i of [0, 5, 99]) {
      const alone = tableOf(
        Object.fromEntries(Object.entries(columns).map(([name, own]) => [name, [own[set.held[i]]]])),
      );
      if (columns.colour[set.held[i]] === null)
        alone.columns.set('colour', { kind: 'category', levels: [], codes: Int32Array.of(-1) });
      expect([...predict(stored, alone)]).toEqual([...output.subarray(i * width, (i + 1) * width)]);
    }
  });

  it('gives finite outputs for values that it never saw', () => {
    const strange = tableOf({
      x: [1e300, -1e300],
      colour: ['mauve', null],
      shop: [null, 'new'],
      note: ['😀 \ud800', null],
    });
    expect(predict(model, strange).every(Number.isFinite)).toBe(true);
  });

  it(`explains by the user's features, adds up, and names a text's words`, () => {
    const rows = set.held.subarray(0, 6);
    const { scale, features, base, contributions, words } = explain(model, takeRows(set.table, rows));
    expect(features.toSorted()).toEqual(Object.keys(columns).sort());
    expect(inputsOf(model).sort()).toEqual(features.toSorted());
    const totals = Float64Array.from(
      times(6 * width, (at) => base[at % width] + sum(contributions.subarray(4 * at, 4 * at + 4))),
    );
    if (scale === 'log-odds') applyLink(objectiveFor(classCount), totals);
    for (const [at, total] of totals.entries()) expect(total).toBeCloseTo(output[at], 5);
    const [weightiest] = words.note[width - 1];
    expect(weightiest.word).toBe(columns.note[rows[0]].split(' ')[1]);
    expect(weightiest.contribution > 0).toBe(weightiest.word === 'superb');
  });

  it('is refused when a part is cut short, and its check can fail', () => {
    const cut = JSON.stringify(model, (key, part) =>
      key === 'idf' || key === 'hashes' ? `${part}`.slice(key.length * 4) : part,
    );
    expect(() => openModel(JSON.parse(cut), 'gbt.json')).toThrow(/^gbt.json is damaged: /);
    expect(savedFault(model, set.table, set.held, output)).toBeUndefined();
    expect(savedFault(model, set.table, set.held, output.toReversed())).toMatch(/does not predict what was fitted/);
  });
});

it.each(['sparse-linear', 'neural-net'])('%s stops on the held fold, and tells the refit', (algorithm) => {
  const set = setFor(0);
  const { learned, heldOutput } = fit(algorithm, set);
  expect(r2(heldOutput, set)).toBeGreaterThan(0.8);
  const refit = fit(algorithm, { ...set, held: undefined, learned: [learned] });
  expect(r2(predict(refit.model, set.table, set.held), set)).toBeGreaterThan(0.8);
  expect(JSON.stringify(describeModel(refit.model).words[0].up[0])).toContain('superb');

  // No held row's output depends on its own label.
  const label = set.label.map((own, row) => (row === set.held[0] ? own + 3 : own));
  expect(fit(algorithm, { ...set, label }).heldOutput[0]).toBeCloseTo(heldOutput[0], 1);
});

it.each(['sparse-linear', 'neural-net'])('%s heeds weights, and bears a wild value', (algorithm) => {
  const x = times(300, (i) => (i === 1 ? 1e300 : i === 2 ? -9999 : (i % 100) / 50));
  const label = times(300, (i) => (i % 100) / 50 + (i < 200 ? 0 : 10));
  const weight = Float64Array.from(label, (_, i) => (i < 200 ? 1000 : i % 2));
  const set = setOf({ x }, label, { weight, heldEvery: 7 });
  const held = set.held.filter((row) => row < 200);
  const { model } = fit(algorithm, set);
  expect(r2(predict(model, set.table, held), { label, held })).toBeGreaterThan(0.9);
});

it.each(['sparse-linear', 'neural-net'])('%s fits three rows of one class', (algorithm) => {
  const set = setOf({ x: [1, 1, null], note: ['a', 'b', null] }, [0, 0, 0], { classCount: 2, text: ['note'] });
  const output = predict(fit(algorithm, set).model, set.table);
  expect(output.every((chance) => chance >= 0 && chance < 0.3)).toBe(true);
});

it('refuses a kind of model that it does not know', () => {
  expect(() => openModel({ kind: 'toString' })).toThrow('its kind, "toString", is unknown');
});
