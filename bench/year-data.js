// A synthetic shop for the year and the burst: what a visitor spends follows from three columns, plus noise.
import { seededRandom } from '../dist/src/core/random.js';

/** The standard deviation of the noise, and so the least RMSE that a model can have. */
export const NOISE = 4 / Math.sqrt(12);

export const shopSpec = (changes) => ({
  name: 'shop',
  columns: { at: 'timestamp', region: 'category', age: 'number', minutes: 'number', spent: 'number' },
  features: ['region', 'age', 'minutes'],
  folds: 2,
  targets: { spend: { task: 'regression', label: 'spent', models: { linear: { algorithm: 'linear' } } } },
  ...changes,
});

/** Visits between two times. After the shift they are longer, and a minute is worth twice as much. */
export function visits(count, from, to, shifted = false) {
  const random = seededRandom(Math.floor(from / 86_400_000) + count);
  return Array.from({ length: count }, (_, index) => {
    const region = ['north', 'south', 'east'][Math.floor(3 * random())];
    const age = 18 + Math.floor(60 * random());
    const minutes = Math.round(3000 * random()) / 100 + (shifted ? 15 : 0);
    const spent = 20 + (shifted ? 1 : 0.5) * minutes + (region === 'south' ? 5 : 0) - age / 10 + 4 * (random() - 0.5);
    const at = new Date(from + Math.floor((to - from) * random())).toISOString().slice(0, 19);
    return {
      id: `${from}-${index}`,
      at,
      region,
      age,
      minutes: Number(minutes.toFixed(2)),
      spent: Number(spent.toFixed(2)),
    };
  });
}

export const csvOf = (rows, names = Object.keys(rows[0])) =>
  `${[names, ...rows.map((row) => names.map((name) => row[name]))].join('\n')}\n`;
