import { describe, expect, test } from 'vitest';
import { scenarios, simulate } from '../../bench/gate-scenarios.js';
import * as random from '../../src/core/random.ts';
import { allRows } from '../../src/core/table.ts';
import * as compare from '../../src/gate/compare.ts';
import * as judge from '../../src/gate/judge.ts';
import * as skill from '../../src/gate/skill.ts';
import { fileError, suspectFiles } from '../../src/gate/suspect-files.ts';
import * as trials from '../../src/gate/trial.ts';
import { dice, floats, problem } from '../support/synthetic.ts';

const ROWS = 1200;
const { normal } = dice(5);
const x = floats(ROWS, normal);
const sound = x.map((value) => 3 * value + 0.3 * normal());
const slope = (factor) => x.map((value) => factor * value);
const blurred = (size) => slope(3).map((value) => value + size * normal());
const spoilt = (values, value, rows = 1) => values.slice().fill(value, 0, rows);
const inLastQuarter = (row) => row >= 0.75 * ROWS;
const lastQuarter = (change) => sound.map((y, row) => (inLastQuarter(row) ? change(y, row) : y));
const had = [{ metric: 'rmse', model: 0.3, baseline: 3, rows: ROWS }];

function faultsOf({ label = sound, weight, champion = slope(3), challenger, rules, ...evidence }) {
  const outputs = { champion, challenger, baseline: new Float64Array(ROWS) };
  const trial = { outcomes: { label, weight, classCount: 0 }, outputs };
  const { faults } = judge.judgeTarget({ metric: 'rmse', ...rules }, { trial, fresh: allRows(ROWS), had, ...evidence });
  return faults.map(({ kind }) => kind);
}

describe('no few rows buy a promotion', () => {
  test.each([
    ['a wild error of its own', { challenger: spoilt(slope(3), 20) }],
    ['three', { challenger: spoilt(slope(3), 999_999, 3) }],
    ["one of the champion's", { champion: spoilt(slope(3), 999_999), challenger: blurred(0.2) }],
    ['a wild label', { label: spoilt(sound, 1e6), challenger: blurred(0.2) }],
    [
      'a wild label, under a tolerance',
      { label: spoilt(sound, 1e6), challenger: blurred(0.2), rules: { tolerance: 0.05 } },
    ],
    [
      'a wild weight',
      {
        weight: spoilt(
          floats(ROWS, () => 1),
          1e9,
        ),
        challenger: spoilt(blurred(0.2), sound[0]),
      },
    ],
  ])('with %s', (_, input) => {
    expect(faultsOf(input)).toContain('worse');
  });

  test('with one confident mistake', () => {
    const { outcomes, model } = problem({ rows: 150, classCount: 2, seed: 3 });
    const champion = model(0.1);
    const outputs = { champion, challenger: spoilt(champion, 1 - outcomes.label[0]), baseline: floats(150, () => 0.5) };
    expect(judge.compareContenders({ metric: 'logLoss' }, { outcomes, outputs }).worse).toBe(true);
  });

  test('with one group', () => {
    const groupings = [allRows(ROWS).map((row) => Math.floor((10 * row) / ROWS))];
    const challenger = blurred(0.02).map((value, row) => (groupings[0][row] === 0 ? value + 2 : value));
    const outputs = { champion: blurred(0.02), challenger, baseline: new Float64Array(ROWS) };
    const trial = { outcomes: { label: sound, classCount: 0 }, outputs, groupings };
    expect(judge.compareContenders({ metric: 'rmse' }, trial).worse).toBe(true);
  });

  test('nor does one wild label cost an equal model its promotion', () => {
    expect(faultsOf({ label: spoilt(sound, 1e6 * Math.sign(x[0])), challenger: slope(3.001) })).toEqual([]);
  });
});

describe('skill', () => {
  test('has collapsed on a quarter in cents, though the champion does worse still', () => {
    expect(faultsOf({ label: lastQuarter((y) => 100 * y), challenger: slope(77) })).toEqual(['collapse']);
  });

  test('has not when the challenger has learned the new units', () => {
    expect(faultsOf({ label: sound.map((y) => 100 * y), challenger: slope(300) })).toEqual([]);
  });

  test('has not when the rows are only easier for the baseline', () => {
    const label = sound.map((y, row) => y - 2.8 * x[row]);
    expect(
      faultsOf({ label, champion: slope(0.2), challenger: slope(0.2), had: [{ ...had[0], model: 0.32 }] }),
    ).toEqual([]);
  });

  test('is not bought back by a file that it cannot predict', () => {
    const label = sound.map((y, row) => (row >= 0.9 * ROWS ? sound[row - 7] : y));
    const input = { label, challenger: slope(2.7) };
    expect(faultsOf(input)).toEqual([]);
    expect(faultsOf({ ...input, isSuspect: (row) => row >= 0.9 * ROWS })).toEqual(['suspects']);
  });
});

describe('the baseline', () => {
  test('stops a challenger that beats an even worse champion', () => {
    expect(faultsOf({ champion: slope(-3), challenger: slope(-1), had: [] })).toEqual(['baseline']);
  });

  test('does not by recall alone, which calling every row positive makes perfect', () => {
    const { outcomes, model } = problem({ rows: 300, classCount: 2, seed: 1, offset: 2 });
    const outputs = { challenger: model(0.5), baseline: floats(300, () => 0.8) };
    expect(judge.baselineFault({ metric: 'recall' }, { outcomes, outputs })).toBeUndefined();
  });
});

test('each model is judged at its own threshold', () => {
  const { outcomes, model } = problem({ rows: 500, classCount: 2, seed: 1 });
  const champion = model(0.5);
  const trial = {
    outcomes,
    outputs: { champion, challenger: champion.map((p) => p / 4), baseline: floats(500, () => 0.5) },
  };
  const worseAt = (challenger) => judge.compareContenders({ metric: 'f1', thresholds: { challenger } }, trial).worse;
  expect([worseAt(0.125), worseAt(0.24)]).toEqual([false, true]);
});

describe('suspect files', () => {
  const witness = (label, output, tested) => ({
    tested,
    files: [0, 1, 2, 3].map((file) => {
      const part = (values) => values.subarray((file * ROWS) / 4, ((file + 1) * ROWS) / 4);
      return { file: `${file}.csv`, heldOut: true, ...fileError({ label: part(label), classCount: 0 }, part(output)) };
    }),
  });
  const named = (label, challenger) =>
    suspectFiles(witness(label, challenger, 99), witness(label, slope(3), 0.24)).map(({ file }) => file);

  test('are those that neither model predicts', () => {
    expect(
      named(
        lastQuarter((_, row) => sound[row - 7]),
        slope(2.25),
      ),
    ).toEqual(['3.csv']);
  });

  test('are not a change that the challenger has learned, nor a file with one wild row', () => {
    const shifted = slope(3).map((y, row) => y + 5 * inLastQuarter(row));
    expect(
      named(
        lastQuarter((y) => y + 5),
        shifted,
      ),
    ).toEqual([]);
    expect(named(spoilt(sound, 1e6), slope(3))).toEqual([]);
  });
});

describe('in simulation', () => {
  const gate = { ...random, ...compare, ...judge, ...skill, ...trials };
  const run = (name, options) =>
    simulate(
      gate,
      scenarios.find((each) => `${each.name}, ${each.metric}` === name),
      options,
    ).passed;

  test.each(['30 groups, rmse', 'Errors that last in time, rmse'])(
    'equal models pass with %s, as they would not row by row',
    (name) => {
      expect(run(name, { blur: 1, trials: 30 })).toBeGreaterThanOrEqual(0.9);
      expect(run(name, { blur: 1, trials: 30, independent: true })).toBeLessThan(0.8);
    },
  );

  test.each(['Heavy tails (t, 3 degrees), rmse', 'A class of 1%, logLoss'])(
    'equal models pass and much worse ones fail with %s',
    (name) => {
      expect(run(name, { blur: 1, trials: 20 })).toBeGreaterThanOrEqual(0.9);
      expect(run(name, { blur: 2.5, trials: 10 })).toBeLessThanOrEqual(0.1);
    },
  );
});
