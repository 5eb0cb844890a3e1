import { seededRandom } from '../../src/core/random.ts';
import { allRows } from '../../src/core/table.ts';
import { learners } from '../../src/learn/learners.ts';
import { tableOf } from '../support/tables.ts';

export const times = (length, make) => Array.from({ length }, (_, i) => make(i));
export const sum = (values) => [...values].reduce((total, value) => total + value, 0);
export const mean = (values) => sum(values) / values.length;

export function draws(seed) {
  const uniform = seededRandom(seed);
  const gaussian = () => Math.sqrt(-2 * Math.log(1 - uniform())) * Math.cos(2 * Math.PI * uniform());
  return { uniform, gaussian, pick: (items) => items[Math.floor(uniform() * items.length)] };
}

/** A training set from plain arrays. `text` names the text features, and with `heldEvery` every such row is held. */
export function setOf(arrays, label, { text = [], heldEvery = 0, ...rest } = {}) {
  const table = tableOf(arrays);
  const features = [...table.columns].map(([name, { kind }]) => ({
    name,
    kind,
    ...(text.includes(name) && { text: true }),
  }));
  const all = allRows(table.length);
  const sides = heldEvery
    ? { rows: all.filter((row) => row % heldEvery > 0), held: all.filter((row) => row % heldEvery === 0) }
    : { rows: all };
  return { table, features, ...sides, label: Float64Array.from(label), classCount: 0, seed: 1, ...rest };
}

export function fit(algorithm, set, params = {}) {
  const [fitted] = learners[algorithm].fit(set, [learners[algorithm].params.parse(params)]);
  if (fitted.error) throw new Error(fitted.error);
  return fitted;
}

export function r2(output, { label, held }) {
  const actual = Array.from(held, (row) => label[row]);
  const centre = mean(actual);
  return (
    1 - sum(actual.map((value, i) => (value - output[i]) ** 2)) / sum(actual.map((value) => (value - centre) ** 2))
  );
}
