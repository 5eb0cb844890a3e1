// Synthetic tables of several shapes, the same on every call.
import { seededRandom } from '../dist/src/core/random.js';

const TEST_ROWS = 20_000;

/** `draw` makes one value, and `labelOf` a row's label from a function that gives its features. */
function synthetic({ name, rows, width, classCount, draw, labelOf }) {
  const random = seededRandom(1);
  const normal = () => Math.sqrt(-2 * Math.log(1 - random())) * Math.cos(2 * Math.PI * random());
  const features = Array.from({ length: width }, (_, f) => ({ name: `x${f}`, kind: 'number' }));
  const [train, test] = [rows, Math.min(rows, TEST_ROWS)].map((length) => {
    const values = features.map(() => new Float64Array(length).map(() => draw({ random, normal })));
    const label = new Float64Array(length).map((_, row) => labelOf((f) => values[f][row], normal));
    const columns = new Map(features.map(({ name }, f) => [name, { kind: 'number', values: values[f] }]));
    return { table: { length, columns }, outcomes: { label, classCount } };
  });
  const task = classCount > 0 ? 'classification' : 'regression';
  const targets = [{ name: 'y', task, train: train.outcomes, test: test.outcomes }];
  return { spec: { name }, features, train: train.table, test: test.table, targets };
}

/** Each of `count` features from `first` on matters a little less than the one before, and the signs alternate. */
function fadingSum(x, first, count) {
  let sum = 0;
  for (let i = 0; i < count; i++) sum += ((-1) ** i * x(first + i)) / Math.sqrt(1 + i);
  return sum;
}

export const numbers = () =>
  synthetic({
    ...{ name: 'synthetic numbers', rows: 100_000, width: 100, classCount: 0, draw: ({ normal }) => normal() },
    labelOf: (x, normal) => fadingSum(x, 0, 30) + x(30) * x(31) + Math.sin(2 * x(32)) + normal(),
  });

export const classes = () =>
  synthetic({
    ...{ name: 'synthetic classes', rows: 100_000, width: 30, classCount: 7, draw: ({ normal }) => normal() },
    labelOf(x, normal) {
      const scores = Array.from({ length: 7 }, (_, k) => fadingSum(x, 3 * k, 6) + x(k) * x(29 - k) + normal());
      return scores.indexOf(Math.max(...scores));
    },
  });

export const sparse = () =>
  synthetic({
    ...{ name: 'synthetic flags', rows: 20_000, width: 1000, classCount: 2, draw: ({ random }) => +(random() < 0.02) },
    labelOf: (x, normal) => +(10 * fadingSum(x, 0, 200) + normal() > 0),
  });

export const small = () =>
  synthetic({
    ...{ name: 'synthetic small', rows: 1000, width: 10, classCount: 0, draw: ({ normal }) => normal() },
    labelOf: (x, normal) => fadingSum(x, 0, 6) + x(6) * x(7) + normal(),
  });
