// Synthetic data and its pipelines, in JavaScript so that the benchmark can load them too.
import { seededRandom } from '../../../dist/src/core/random.js';

/** Visits to a shop, with a column of padding that makes up at least `bytes`. */
export function visitsCsv(count, seed, bytes = 0) {
  const random = seededRandom(seed);
  const padding = '.'.repeat(Math.ceil(bytes / count));
  const rows = Array.from({ length: count }, () => {
    const [region, age, minutes] = [3, 60, 3000].map((range) => Math.floor(range * random()));
    const spent = Math.max(0, Math.round(minutes / 6 + 90 * region - 3 * age + 400 * (random() - 0.7)));
    return `${['north', 'south', 'east'][region]},${18 + age},${minutes / 100},${spent / 10},${padding}\n`;
  });
  return `region,age,minutes,spent,padding\n${rows.join('')}`;
}

const columns = { region: 'category', age: 'number', minutes: 'number', spent: 'number' };
const amount = (models) => ({ task: 'regression', label: 'spent', models });

/** Five folds, each as long as `numTrees` makes it. */
export const slowSpec = (name, numTrees) => ({
  name,
  columns,
  folds: 5,
  targets: { amount: amount({ gbt: { algorithm: 'gbt', params: { numTrees, maxDepth: 10, learningRate: 0.01 } } }) },
});

/** Quick, and yet with every stage and a fan-out in several. */
export const variedSpec = (name) => ({
  name,
  columns,
  folds: 2,
  targets: {
    amount: amount({
      linear: { algorithm: 'linear', grid: { regParam: [0.001, 1] } },
      forest: { algorithm: 'random-forest', params: { numTrees: 20, maxDepth: 6 } },
    }),
    buys: {
      task: 'classification',
      label: 'spent > 0',
      models: { gbt: { algorithm: 'gbt', params: { numTrees: 30 } } },
    },
  },
});
