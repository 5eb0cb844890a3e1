import { expect, test } from 'vitest';
import { fitInterval } from '../../src/blend/fit-interval.ts';
import { boundsOf } from '../../src/model/interval.ts';
import { afterStorage, dice, floats } from '../support/synthetic.ts';
import { tableOf } from '../support/tables.ts';

const noises = {
  normal: ({ normal }) => normal(),
  skewed: ({ normal }) => Math.exp(normal()) - 1.65,
  'heavy tails': ({ normal }) => normal() / normal(),
};

function rowsOf(count, seed, noise) {
  const random = dice(seed);
  const risk = floats(count, random.uniform);
  const output = floats(count, random.normal);
  const label = output.map((value, row) => value + (0.1 + risk[row]) * noise(random));
  return { table: tableOf({ risk: [...risk] }), risk, output, outcomes: { label, classCount: 0 } };
}

const fitOn = (rows) =>
  afterStorage(fitInterval({ ...rows, coverage: 0.9, features: [{ name: 'risk', kind: 'number' }], seed: 1 }));

function coverage(interval, { table, output, outcomes: { label }, risk }, where = () => true) {
  const { lower, upper } = boundsOf(interval, table, output);
  const rows = [...label.keys()].filter((row) => where(risk[row]));
  return rows.filter((row) => lower[row] <= label[row] && label[row] <= upper[row]).length / rows.length;
}

test.each(Object.keys(noises))('covers what it should, among the sure rows and the unsure: %s', (name) => {
  const training = rowsOf(4000, 1, noises[name]);
  training.outcomes.label[5] = 1e15;
  const [interval, fresh] = [fitOn(training), rowsOf(6000, 2, noises[name])];
  expect(Math.abs(coverage(interval, fresh) - 0.9)).toBeLessThan(0.02);
  for (const where of [(risk) => risk < 0.25, (risk) => risk > 0.75])
    expect(Math.abs(coverage(interval, fresh, where) - 0.9)).toBeLessThan(0.06);
});

test('a small table gets one width, which covers enough on average', () => {
  const fresh = rowsOf(2000, 99, noises.normal);
  const shares = floats(40, (seed) => coverage(fitOn(rowsOf(40, seed, noises.normal)), fresh));
  expect(shares.reduce((a, b) => a + b) / 40).toBeGreaterThan(0.89);
});

test('a perfect model has bounds of no width, and amounts get no negative bound', () => {
  const exact = rowsOf(300, 1, () => 0);
  expect(boundsOf(fitOn(exact), exact.table, exact.output)).toEqual({ lower: exact.output, upper: exact.output });
  const { table, output, outcomes } = rowsOf(300, 1, noises.normal);
  const amounts = {
    table,
    output: output.map(Math.abs),
    outcomes: { ...outcomes, label: outcomes.label.map(Math.abs) },
  };
  expect(Math.min(...boundsOf(fitOn(amounts), table, amounts.output).lower)).toBe(0);
});
