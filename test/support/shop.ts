// A small synthetic table and its pipeline: will a visitor buy, and how much will they spend?
import { seededRandom } from '../../src/core/random.ts';

export function visits(count, seed = 1) {
  const random = seededRandom(seed);
  return Array.from({ length: count }, (_, index) => {
    const region = ['north', 'south', 'east'][Math.floor(3 * random())];
    const age = 18 + Math.floor(60 * random());
    const minutes = Math.round(3000 * random()) / 100;
    const interest = minutes / 6 + (region === 'south' ? 1.5 : 0) - age / 30 + 4 * (random() - 0.5);
    const spent = Math.max(0, Math.round(1000 * (interest - 1)) / 100);
    return { id: `${seed}-${index}`, region, age, minutes, spent };
  });
}

export const without = (rows, name) => rows.map(({ [name]: _, ...rest }) => rest);

export const csvOf = (rows) => `${[Object.keys(rows[0]), ...rows.map(Object.values)].join('\n')}\n`;

/** For CSV without quoted fields. */
export function rowsOf(csv) {
  const [names, ...lines] = String(csv)
    .replace(/^\uFEFF/, '')
    .trimEnd()
    .split(/\r?\n/)
    .map((line) => line.split(','));
  return lines.map((cells) => Object.fromEntries(names.map((name, index) => [name, cells[index]])));
}

export const shopSpec = (name, changes = {}) => ({
  name,
  columns: { region: 'category', age: 'number', minutes: 'number', spent: 'number' },
  filter: ['age < 120', 'spent >= 0'],
  targets: {
    buys: {
      task: 'classification',
      label: 'spent > 0',
      models: {
        logistic: { algorithm: 'logistic', grid: { regParam: [0.001, 1] } },
        gbt: { algorithm: 'gbt', params: { numTrees: 10, maxDepth: 3 } },
      },
    },
    amount: {
      task: 'regression',
      label: 'spent',
      models: { forest: { algorithm: 'random-forest', params: { numTrees: 8, maxDepth: 5 } } },
    },
  },
  ...changes,
});

/** One quick model, for tests that train often. */
export const tinySpec = (name, params = {}, changes = {}) =>
  shopSpec(name, {
    folds: 2,
    targets: { amount: { task: 'regression', label: 'spent', models: { linear: { algorithm: 'linear', params } } } },
    ...changes,
  });
