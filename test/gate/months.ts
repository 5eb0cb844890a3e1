// Synthetic months of sales, in which y is three times x, and a pipeline that learns that.
import { dice, repeat } from '../support/synthetic.ts';

export function month(number, change = (y) => y, rows = 240) {
  const { normal, uniform } = dice(number);
  return repeat(rows, (row) => {
    const x = Number(normal().toFixed(4));
    const day = `2024-${String(number).padStart(2, '0')}-${String(1 + (row % 28)).padStart(2, '0')}`;
    const y = Number(change(3 * x + 0.3 * normal(), x).toFixed(4));
    return { id: `${number}-${row}`, day, x, spare: Number(uniform().toFixed(4)), y };
  });
}

export const months = (...numbers) => Object.fromEntries(numbers.map((number) => [`${number}.csv`, month(number)]));

export const monthsSpec = (name, changes = {}, params = {}) => ({
  name,
  columns: { day: 'timestamp', x: 'number', spare: 'number', y: 'number' },
  features: ['x'],
  folds: 2,
  targets: { y: { task: 'regression', label: 'y', models: { linear: { algorithm: 'linear', params } } } },
  ...changes,
});
