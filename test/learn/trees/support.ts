import { seededRandom } from '../../../src/core/random.ts';
import { allRows } from '../../../src/core/table.ts';
import { boosting } from '../../../src/learn/trees/boosting.ts';
import { exactForest } from '../../../src/learn/trees/exact-forest.ts';
import { extraTrees } from '../../../src/learn/trees/extra-trees.ts';
import { forest } from '../../../src/learn/trees/forest.ts';
import { tableOf } from '../../support/tables.ts';

export const times = (length, make) => Array.from({ length }, (_, i) => make(i));
export const sum = (values) => [...values].reduce((total, value) => total + value, 0);
export const mean = (values) => sum(values) / values.length;
export const rmse = (output, label) => Math.sqrt(mean(Array.from(output, (value, i) => (value - label[i]) ** 2)));

/** A training set from plain arrays, every one of them a feature. */
export function setOf(arrays, label, rest = {}) {
  const table = tableOf(arrays);
  const features = [...table.columns].map(([name, { kind }]) => ({ name, kind }));
  return {
    table,
    features,
    rows: allRows(table.length),
    label: Float64Array.from(label),
    classCount: 0,
    seed: 1,
    ...rest,
  };
}

/** Synthetic rows with numbers, a category and missing values in both. Classes are bands of the regression label. */
export function mixedSet(length, classCount = 0, seed = 1) {
  const random = seededRandom(seed);
  const orMissing = (value) => (random() < 0.1 ? null : value);
  const x = times(length, () => orMissing(random() * 4 - 2));
  const steps = times(length, () => Math.floor(random() * 5));
  const colour = times(length, () => orMissing(['red', 'green', 'blue', 'grey'][Math.floor(random() * 4)]));
  const noise = times(length, random);
  const value = times(length, (i) => {
    const tint = colour[i] === 'red' || colour[i] === null ? 1 : -1;
    return (x[i] ?? 1.5) + tint * (steps[i] > 1 ? 1 : 0.3) + 0.3 * (random() - 0.5);
  });
  const classOf = (v) => Math.max(0, Math.min(classCount - 1, Math.floor(v / 1.5 + classCount / 2)));
  return setOf({ x, steps, colour, noise }, classCount > 0 ? value.map(classOf) : value, { classCount });
}

function fitter(learner) {
  const schema = learner.params;
  const all = (set, candidates) =>
    [
      ...learner.fit(
        set,
        candidates.map((params) => schema.parse(params)),
      ),
    ].sort((a, b) => a.candidate - b.candidate);
  return { learner, schema, all, fit: (set, params = {}) => all(set, [params])[0] };
}

export const learners = {
  forest: fitter(forest),
  extraTrees: fitter(extraTrees),
  boosting: fitter(boosting),
  exactForest: fitter(exactForest),
};

/** Forest parameters for one tree on all rows and features. */
export const oneTree = { numTrees: 1, bootstrap: false };
