import { DuckDBInstance } from '@duckdb/node-api';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { fitReference, judgeDrift, judgeMetric, mergeTallies, tallyColumn } from '../../src/drift/drift.ts';
import { measureOne } from '../../src/metrics/metrics.ts';
import { describeWithSharedData, shared } from '../support/shared.ts';
import { afterStorage, dice, problem, repeat } from '../support/synthetic.ts';
import { categories, numbers } from '../support/tables.ts';

const judge = (reference, column) => judgeDrift('x', reference, tallyColumn(reference, column));
const drift = (training, scored) => judge(afterStorage(fitReference(training)), scored);
const { uniform, normal, pick } = dice(1);

describe('tallies', () => {
  const number = fc.option(fc.integer({ min: -9, max: 9 }));
  const level = fc.option(fc.constantFrom('a', 'A', ' a', 'b', 'B', 'c', 'd', 'e', 'f', 'g', 'h', '__proto__'));

  test.each([
    ['numbers', numbers, number],
    ['categories', categories, level],
  ])('of %s do not depend on shard size, and give plain JSON', (_, columnOf, value) => {
    const values = fc.array(value, { maxLength: 80, size: 'max' });
    fc.assert(
      fc.property(
        fc.oneof(values, fc.array(value)),
        values,
        fc.integer({ min: 1, max: 20 }),
        (training, scored, size) => {
          const reference = fitReference(columnOf(training));
          const shards = repeat(Math.floor(scored.length / size) + 1, (i) => scored.slice(i * size, (i + 1) * size));
          const merged = mergeTallies(shards.map((shard) => tallyColumn(reference, columnOf(shard))));
          expect(merged).toEqual(tallyColumn(reference, columnOf(scored)));
          expect(merged.counts.reduce((a, b) => a + b, merged.missing)).toBe(scored.length);
          const stored = [
            reference,
            merged,
            judgeDrift('x', reference, merged),
            judgeDrift('x', reference, mergeTallies([])),
          ];
          expect(afterStorage(stored)).toEqual(stored);
        },
      ),
    );
  });

  test('count unseen rows exactly among thousands of levels, whatever the spelling', () => {
    const reference = fitReference(categories(repeat(5000, (i) => `Zone ${i}`)));
    const tally = tallyColumn(reference, categories(['zone  4999', 'new', 'NEW', null, 'constructor', 'Zone 0']));
    expect(tally).toMatchObject({ rows: 6, missing: 1, unseen: 3, unseenExamples: ['constructor', 'NEW'] });
  });
});

test('PSI follows its definition, and the warning names the level that moved', () => {
  const mixture = (share) => categories(repeat(100_000, (row) => (row < share * 100_000 ? 'card' : 'cash')));
  const { psi, warning } = drift(mixture(0.5), mixture(0.8));
  expect(psi).toBeCloseTo(0.3 * Math.log(0.8 / 0.5) - 0.3 * Math.log(0.2 / 0.5), 4);
  expect(warning).toMatch(/^"x" has drifted: (80% of its values are "card"|20% of its values are "cash"), against 50%/);
  expect(drift(mixture(0.5), mixture(0.53)).drifted).toBe(false);
});

test.each([
  ['a bell', numbers, normal],
  ['a count with rare values', numbers, () => Math.floor(-Math.log(1 - uniform()) / 2)],
  ['a number that is often missing', numbers, () => (uniform() < 0.2 ? null : normal())],
  ['a skewed category', categories, () => `c${Math.floor(1 / (1 - uniform()))}`],
  ['an identifier', categories, () => `id${Math.floor(uniform() * 20_000)}`],
])('fair samples of %s raise no alarm, at any size', (_, columnOf, draw) => {
  const alarms = [60, 600, 20_000].flatMap((trained) => {
    const reference = fitReference(columnOf(repeat(trained, draw)));
    return [1, 3, 10, 30, 100, 150, 500].flatMap((rows) =>
      repeat(40, () => judge(reference, columnOf(repeat(rows, draw))).warning ?? []).flat(),
    );
  });
  expect(alarms).toEqual([]);
});

describe('real movement is named', () => {
  const bell = numbers(repeat(10_000, normal));

  test('a shift of half a deviation, in 500 rows', () => {
    expect(drift(bell, numbers(repeat(500, () => normal() + 0.5))).warning).toMatch(
      /\d+% of its values are above .* in training \(PSI/,
    );
  });

  test('a shift down', () => {
    expect(drift(bell, numbers(repeat(500, () => -2))).warning).toMatch(
      /100% of its values are at most -1\.\d+, against 10%/,
    );
  });

  test('but not a shift among probabilities that are all but equal', () => {
    const sure = (low) => numbers(repeat(5000, (row) => (row % 4 ? 0.97 + low + uniform() / 1000 : uniform() / 1000)));
    const training = sure(0);
    training.values.set([0, 1]);
    expect(drift(training, sure(0.0005)).drifted).toBe(false);
  });

  test('probabilities that moved from all but 0 to the middle', () => {
    const spam = (low) => numbers(repeat(5000, (row) => (row % 4 ? low(row) : 0.99 + uniform() / 100)));
    const doubted = (row) => (row % 3 ? 0.0005 + uniform() / 2000 : uniform() / 2000);
    const moved = (row) => (row % 3 ? 0.4 : uniform() / 2000);
    expect(drift(spam(doubted), spam(moved)).drifted).toBe(true);
  });

  test('a rare flag that became common, on either side', () => {
    for (const usual of [0, 1]) {
      const flag = (share) => numbers(repeat(2000, () => (uniform() < share ? 1 - usual : usual)));
      expect(drift(flag(0.02), flag(0.3)).drifted).toBe(true);
    }
  });

  test('other units, even in a small file', () => {
    expect(drift(bell, numbers(repeat(20, () => 100 + normal()))).warning).toContain(
      '100% of rows lie outside its range',
    );
  });

  test('a column that went empty', () => {
    const emptied = drift(bell, numbers(repeat(20, () => null)));
    expect(emptied).toMatchObject({ psi: null, missing: 1, drifted: true });
    expect(emptied.warning).toBe('"x" has drifted: it is missing in 100% of rows, against 0% in training.');
  });

  test('new codes', () => {
    const recoded = drift(
      categories(repeat(999, () => pick(['CSH', 'CRD']))),
      categories(repeat(30, () => pick(['1', '2']))),
    );
    expect(recoded.unseen).toBe(1);
    expect(recoded.warning).toContain('100% of rows have a level that training did not, such as "1", "2"');
  });
});

describe('wild values in training do not hide', () => {
  const sometimes = (share, wild) => (draw) => () => (uniform() < share ? wild() : draw());

  describe.each([
    ['15% at -9999', sometimes(0.15, () => -9999)],
    ['15% at 9999', sometimes(0.15, () => 9999)],
    ['a sentinel at each end', sometimes(0.3, () => pick([-9999, 99_999]))],
    ['95% at -9999', sometimes(0.95, () => -9999)],
    ['90% at zero', sometimes(0.9, () => 0)],
    ['a fifth in other units', sometimes(0.2, () => 1e6 * (5 + normal()))],
  ])('with %s', (_, spoil) => {
    const training = numbers(repeat(20_000, spoil(normal)));

    test.each([
      ['all values', (x) => x + 1],
      ['the upper half', (x) => (x > 0 ? x + 1 : x)],
    ])('a shift of %s', (_, shift) => {
      const shifted = spoil(() => shift(normal()));
      expect(drift(training, numbers(repeat(5000, shifted))).warning).toMatch(/values are above -?[01]\b.*PSI/);
    });

    test('nor do they raise an alarm', () => {
      const reference = fitReference(training);
      const fair = (rows) => judge(reference, numbers(repeat(rows, spoil(normal)))).warning ?? [];
      expect([20, 150, 3000].flatMap((rows) => repeat(10, () => fair(rows)).flat())).toEqual([]);
    });
  });

  test('a shift among small shares, beside a code of 1', () => {
    const shares = (mean) => numbers(repeat(5000, () => (uniform() < 0.2 ? 1 : (mean + normal()) / 1e4)));
    expect(drift(shares(8), shares(9)).drifted).toBe(true);
  });

  test.each([
    ['one huge value', (row) => (row === 7 ? 1e12 : normal())],
    ['a sentinel', (row) => (row % 25 ? normal() : 9999)],
  ])('other units in a small file, within the range that %s makes', (_, draw) => {
    const { warning } = drift(numbers(repeat(5000, draw)), numbers(repeat(20, () => 100 + normal())));
    expect(warning).toMatch(/100% of rows lie far from its usual values/);
  });
});

describe('text', () => {
  const word = (language) => `${language}${Math.floor(1 / (1 - uniform()) ** 2).toString(36)}`;
  const messages = (rows, language, words = 12) =>
    categories(repeat(rows, () => repeat(3 + Math.floor(words * uniform()), () => word(language)).join(' ')));
  const reference = afterStorage(fitReference(messages(3000, 'en'), { text: true }));

  test('that is new in every row, but of the same kind, has not drifted, and is no unseen category', () => {
    expect([10, 150, 3000].flatMap((rows) => judge(reference, messages(rows, 'en')).warning ?? [])).toEqual([]);
    expect(tallyColumn(reference, messages(100, 'en')).unseen).toBe(0);
  });

  test('drifts in another language, or when it is cut short', () => {
    expect(judge(reference, messages(40, 'fr')).warning).toMatch(/about 100% of its words are rare or new, against \d/);
    expect(judge(reference, messages(300, 'en', 2)).warning).toMatch(/at most \d+ characters long/);
  });

  test('is not kept in the reference', () => {
    expect(JSON.stringify(reference)).not.toContain('en1');
  });
});

test('a reference and a tally of format 1 are still judged', () => {
  const reference = { kind: 'number', rows: 900, missing: 0, counts: [300, 300, 300], edges: [1, 2], range: [0, 3] };
  const stored = { rows: 200, missing: 0, counts: [0, 0, 200], unseen: 0, unseenExamples: [], outside: 0 };
  const merged = mergeTallies([stored, tallyColumn(reference, numbers([2.5]))]);
  expect(judgeDrift('x', reference, merged).warning).toContain('100% of its values are above 2, against 33%');
});

describe.each([
  ['auc', 2],
  ['logLoss', 2],
  ['rmse', 0],
])('%s of a labelled file', (metric, classCount) => {
  const held = problem({ rows: 5000, classCount, seed: 1000 });
  const tested = measureOne(metric, held.outcomes, held.model(0.5));
  const warning = (rows, seed, noise) => {
    const { outcomes, model } = problem({ rows, classCount, seed });
    return judgeMetric({ target: 'y', metric, tested, testRows: 5000, outcomes, output: model(noise) });
  };

  test('is not called worse by chance', () => {
    expect([3, 35, 200, 2000].flatMap((rows) => repeat(20, (seed) => warning(rows, seed, 0.5) ?? []).flat())).toEqual(
      [],
    );
  });

  test.runIf(metric === 'rmse')('is not called worse for one wild row, nor let off by one here or in its test', () => {
    const { outcomes, model } = problem({ rows: 1000, classCount, seed: 1 });
    const wild = (noise) => model(noise).fill(999_999, 0, 1);
    const input = { target: 'y', metric, tested, testRows: 5000, outcomes };
    expect(judgeMetric({ ...input, output: wild(0.5) })).toBeUndefined();
    expect(judgeMetric({ ...input, output: wild(2) })).toContain('999 labelled rows');
    expect(judgeMetric({ ...input, tested: 20_815, testedWithoutWildRows: tested, output: model(2) })).toBeDefined();
  });

  test('is called worse when it is, with both figures', () => {
    expect(warning(1000, 1, 2)).toMatch(
      /^Target "y" is predicted worse .* is [\d.]+ on this file's 1,000 labelled rows, against [\d.]+\./,
    );
  });
});

describeWithSharedData('taxi fares', () => {
  async function fares(source) {
    const connection = await (await DuckDBInstance.create()).connect();
    const result = await connection.runAndReadAll(`SELECT fare_amount::DOUBLE FROM ${source}`);
    return numbers(result.getColumns()[0]);
  }

  test("2025's have drifted from 2019's, and 2018's have not", async () => {
    const folder = shared('data/taxi-yellow');
    const training = await fares(`read_csv('${folder}/2019/*-01.csv', strict_mode = false)`);
    expect(drift(training, await fares(`'${folder}/2025-01.parquet'`)).warning).toContain('of its values are above');
    expect(drift(training, await fares(`'${folder}/2018.parquet'`)).drifted).toBe(false);
  });
});
