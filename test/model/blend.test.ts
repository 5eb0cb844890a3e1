import { expect, test } from 'vitest';
import { blendKind, blendOf, foldName } from '../../src/model/blend.ts';
import { applyLink, objectiveFor, scaleOf } from '../../src/model/objective.ts';
import { dice, floats } from '../support/synthetic.ts';

const ROWS = 20;
const table = { length: ROWS, columns: new Map() };

/** Members that are nothing but an explanation, and predict what it adds up to. */
const blends = blendKind({
  explain: ({ explanation }) => explanation,
  predict: ({ objective, explanation }) => applyLink(objective, totalsOf(explanation)),
  describe: () => ({}),
  validate: () => undefined,
});

const totalsOf = ({ base, features, contributions }) =>
  floats(ROWS * base.length, (at) =>
    contributions
      .subarray(at * features.length, (at + 1) * features.length)
      .reduce((a, b) => a + b, base[at % base.length]),
  );

function member(name, weight, objective, features, size) {
  const { normal } = dice(features.length + size);
  const width = objective.classCount > 2 ? objective.classCount : 1;
  const contributions = floats(ROWS * width * features.length, () => size * normal());
  const wordsAt = (at) =>
    [0.75, 0.25].map((share, i) => ({ word: `w${i}`, contribution: share * contributions[at * features.length] }));
  const explanation = {
    scale: scaleOf(objective),
    features,
    base: Array.from({ length: width }, () => (objective.link === 'identity' ? 1 / 3 : normal())),
    contributions,
    words: { [features[0]]: Array.from({ length: ROWS * width }, (_, at) => wordsAt(at)) },
  };
  return { name, weight, model: { objective, explanation } };
}

const blendFor = (objective, size) =>
  blendOf(objective, [
    member('linked', 0.7, objective, ['note', 'a', 'b'], size),
    member('forest', 0.3, { ...objective, link: 'identity' }, ['note', 'c'], 0.01),
  ]);

test.each([
  ['a value', objectiveFor(0), 1],
  ['a count', objectiveFor(0, { loss: 'poisson' }), 1],
  ['two classes', objectiveFor(2), 1],
  ['two classes, where no feature moves the score', objectiveFor(2), 0],
  ['three classes', objectiveFor(3), 1],
  ['three classes, with wild scores', objectiveFor(3), 900],
])(`a blend's contributions add up to its output, and its words to their text's: %s`, (_, objective, size) => {
  const blend = blendFor(objective, size);
  const explanation = blends.explain(blend, table);
  const output = blends.predict(blend, table);
  expect(explanation.scale).toBe(objective.classCount ? 'probability' : 'value');
  expect(explanation.features).toEqual(['note', 'a', 'b', 'c']);
  for (const [at, total] of totalsOf(explanation).entries()) {
    expect(total).toBeCloseTo(output[at], 9);
    const ofWords = explanation.words.note[at].reduce((sum, { contribution }) => sum + contribution, 0);
    expect(ofWords).toBeCloseTo(explanation.contributions[4 * at], 9);
  }
});

test('a blend whose weights were damaged is refused', () => {
  const blend = blendFor(objectiveFor(2), 1);
  blends.validate(blend);
  expect(() => blends.validate({ ...blend, members: blend.members.slice(1) })).toThrow(/add up to 1/);
});

test('two models that weigh the same are not described as folds', () => {
  const summaryOf = (names) =>
    blends.describe({ members: names.map((name) => ({ name, weight: 0.5, model: {} })) }).summary;
  expect(summaryOf(['line', 'gbt'])).toBe('A weighted mean of line (50%), gbt (50%).');
  expect(summaryOf([0, 1].map(foldName))).toMatch(/one from each fold/);
});
