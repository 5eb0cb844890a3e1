import { describe, expect, test } from 'vitest';
import { readRecords } from '../../src/data/read.ts';
import { classification, open, plain, planOf, read, refusal, regression } from './support.ts';

const trips = {
  columns: { kind: 'category', miles: 'number', fare: 'number', tip: 'number', riders: 'number' },
  derive: { perMile: 'fare / miles' },
  filter: ['miles > 0', 'tip < fare', 'riders > 0'],
  features: ['kind', 'perMile', 'fare'],
  targets: classification('coalesce(tip, 0) > 0'),
};
const header = 'kind,miles,fare,tip,riders\n';
const outcomes = ({ rejects }) => rejects.map(({ row, kind, column, reason }) => [row, kind, column, reason]);

describe('training', () => {
  test('counts each rule by itself, and lets a rule guard an expression', async () => {
    const result = await read(`${header}a,2,10,1,1\na,0,10,20,1\na,0,10,0,1\na,1,x,0,0\na,1,5,0,`, trips);
    expect(result).toMatchObject({ rows: [1], filtered: 3, failedByRule: [2, 1, 1] });
    expect(result.columns).toMatchObject({ perMile: [5], '$label:t': ['true'], riders: [1] });
    expect(outcomes(result)).toEqual([[4, 'unreadable', 'fare', 'fare: "x" is not a number']]);
  });

  test('a row on which an expression fails is a reject, and a NULL is a missing value', async () => {
    const spec = {
      columns: { a: 'number', b: 'category' },
      derive: { log: 'ln(a)', share: '0 / (a - 2)', code: 'b::INTEGER' },
    };
    const result = await read('a,b\n1,7\n-1,7\n2,7\n1,x\n,NA', spec);
    expect(result.columns).toMatchObject({ log: [0, null], code: [7, null] });
    expect(outcomes(result)).toEqual([
      [2, 'unreadable', 'log', 'derive.log cannot be computed where a is -1'],
      [3, 'unreadable', 'share', 'derive.share is not a finite number where a is 2'],
      [4, 'unreadable', 'code', 'derive.code cannot be computed where b is "x"'],
    ]);
  });

  test('one failing row far down a long piece costs only itself', async () => {
    const spec = { columns: { a: 'number' }, derive: { log: 'ln(a)', text: `repeat('x', a::INTEGER)` } };
    const sizes = Array.from({ length: 150_000 }, (_, row) => 1 + (row % 30));
    const { columns, rejects } = await read(`a\n${sizes.join('\n')}\n0`, spec);
    expect(rejects).toMatchObject([{ row: 150_001, column: 'log' }]);
    expect(columns.text.join()).toBe(sizes.map((size) => 'x'.repeat(size)).join());
  });

  test('labels and weights', async () => {
    const targets = { ...regression('y > 1', { weight: 'w' }), u: classification('y / 2').t };
    const result = await read('x,y,w\n0,2,0\n0,1,2\n0,,1\n0,1,-1\n0,1,', {
      columns: { x: 'number', y: 'number', w: 'number' },
      targets,
    });
    expect(result.columns).toMatchObject({ '$label:t': [1, 0], '$weight:t': [0, 2], '$label:u': ['1', '0.5'] });
    expect(result.rejects.map(({ kind, cause }) => [kind, cause])).toEqual([
      ['no-label', 'targets.t.label is missing'],
      ['unreadable', 'targets.t.weight is negative'],
      ['unreadable', 'targets.t.weight is missing'],
    ]);
  });
});

test.each([
  [`kind = 'cash'`, ['true', 'false']],
  [`rtrim(kind, 'h') IN ('CAS')`, ['true', 'false']],
  [`kind LIKE 'c%'`, ['true', 'false']],
  [`kind NOT LIKE 'c%'`, ['false', 'true']],
  [`contains(kind, 'ASH')`, ['true', 'false']],
  [
    `CASE kind WHEN 'CASH' THEN 'é' WHEN 'x' THEN '' ELSE kind || ' and a long tail' END -- note`,
    ['é', '2 and a long tail'],
  ],
  ['kind IN (1, 2)', ['false', 'true']],
  ['kind <> 2', ['true', 'false']],
  ['code <= 5', ['true', 'false']],
  ['code BETWEEN 6 AND 100', ['false', 'true']],
  ['"Größe" // 2', [3, -1]],
  ['hour("at") // 6', [3, 0]],
  [`'é' || größe::INTEGER`, ['é7', 'é-3']],
  ['list_sum(list_transform([1, 2], lambda kind: kind * größe))', [21, -9]],
  ['NOT paid', ['false', null]],
  [`"at" + INTERVAL 1 HOUR`, ['2024-03-11 00:30:00', '1600-01-01 03:30:00.001']],
  ['to_timestamp(0)', ['1970-01-01 00:00:00', '1970-01-01 00:00:00']],
  [`"at" >= '2024-01-01'`, ['true', 'false']],
  ['constructor', [1, 2]],
])('derives %s', async (sql, values) => {
  const columns = {
    kind: 'category',
    code: 'category',
    Größe: 'number',
    paid: 'boolean',
    at: 'timestamp',
    constructor: 'number',
  };
  const content =
    'kind,code,größe,paid,at,constructor\nCash,5,7,yes,2024-03-10 23:30:00,1\n2,10,-3,,1600-01-01 02:30:00.001,2';
  expect((await read(content, { columns, derive: { x: sql } })).columns.x).toEqual(values);
});

describe('scoring', () => {
  const purpose = 'score';

  test('needs no label, and skips the rules that read one', async () => {
    const { survey, batches } = await open('kind,miles,fare,riders\na,2,10,1\na,0,10,1', trips, { purpose });
    expect(survey.labelled).toEqual([]);
    expect(plain(batches).columns).toEqual({ kind: ['a'], perMile: [5], fare: [10] });
    expect(outcomes(plain(batches))).toEqual([[2, 'rule', undefined, 'fails the rule miles > 0 where miles is 0']]);
  });

  test('a bad label is a missing one', async () => {
    const { survey, batches } = await open(`${header}a,2,10,99,1\na,2,10,oops,1`, trips, { purpose });
    expect(survey.labelled).toEqual(['t']);
    expect(plain(batches)).toMatchObject({ rows: [1, 2], columns: { '$label:t': ['true', null] } });
  });

  test('a label column in doubt is left out with a warning', async () => {
    const { survey } = await open(`${header}a,2,10,"1,000",1`, trips, { purpose });
    expect(survey).toMatchObject({ labelled: [], warnings: [expect.stringContaining('"tip" does not show')] });
  });

  test('with scoring.filter off, rules are counted but need no column and reject no row', async () => {
    const result = await read('kind,miles,fare\na,-2,10', { ...trips, scoring: { filter: false } }, { purpose });
    expect(result).toMatchObject({ rows: [1], failedByRule: [1, 0, 0] });
    expect(await refusal(read('kind,miles,fare\na,-2,10', trips, { purpose }))).toMatch(/no column "riders"/);
  });
});

describe('records', () => {
  const records = [
    { kind: 1, miles: 2, fare: 0.1 + 0.2, riders: true },
    { KIND: ' b ', miles: '2.0', fare: '$1,000.50', riders: 1, extra: {} },
    { kind: null, miles: 2, fare: null, riders: 1 },
    { kind: 'a', miles: 0, fare: 1, riders: 1 },
    { kind: 'a', miles: 2, riders: 1 },
    { kind: ['a'], miles: 2, fare: 1, riders: 1 },
    { kind: 'a', miles: 2, fare: '1,000', riders: 1 },
  ];

  test('are read as a file is', async () => {
    const result = plain([await readRecords(records, await planOf(trips))]);
    const content = 'kind,miles,fare,riders\n1.0,2,0.30000000000000004,1\nb,2,1000.5,1\n,2,,1';
    expect(result.columns).toEqual((await read(content, trips, { purpose: 'score' })).columns);
    expect(result.rejects.map(({ cause }) => cause)).toEqual([
      'fails the rule miles > 0',
      'fare is absent',
      'kind is a list or an object, not a single value',
      expect.stringContaining('fare may have a decimal comma or a thousands separator'),
    ]);
  });

  test('give the same alone, together and in concurrent calls', async () => {
    const plan = await planOf(trips);
    const together = plain([await readRecords(records, plan)]);
    const alone = plain(await Promise.all(records.map((record) => readRecords([record], plan))));
    expect(alone.columns).toEqual(together.columns);
    expect(alone.rejects.map(({ reason }) => reason)).toEqual(together.rejects.map(({ reason }) => reason));
    expect((await readRecords([], plan)).read).toBe(0);
  });
});

describe('faults reported of other systems', () => {
  test('a category that training never saw, or an empty one, is read', async () => {
    const { columns } = await read(
      'kind,n\na,1\nc,1\n,1',
      { columns: { kind: 'category', n: 'number' } },
      { purpose: 'score' },
    );
    expect(columns.kind).toEqual(['a', 'c', null]);
  });

  test('2, 2.0 and null in a count, by file and by record', async () => {
    const spec = { columns: { count: 'number' } };
    const byRecord = await readRecords([{ count: 2 }, { count: '2.0' }, { count: null }], await planOf(spec));
    expect(plain([byRecord]).columns.count).toEqual([2, 2, null]);
    expect((await read('count,id\n2,a\n2.0,b\n,c', spec, { purpose: 'score' })).columns.count).toEqual([2, 2, null]);
  });

  test('a vanished column is named, not imputed', async () => {
    const reading = read('PULocationID\n1', { columns: { pickup_longitude: 'number' } }, { purpose: 'score' });
    expect(await refusal(reading)).toMatch(/has no column "pickup_longitude"/);
  });

  test('no type is guessed from the first rows', async () => {
    const content = `n,zip\n${'1,1234\n'.repeat(30_000)}2.5,01234\nabc,1234`;
    const { columns, rejects } = await read(content, { columns: { n: 'number', zip: 'category' } });
    expect([columns.n.slice(-2), columns.zip.slice(-2)]).toEqual([
      [1, 2.5],
      ['1234', '01234'],
    ]);
    expect(rejects).toMatchObject([{ row: 30_002, column: 'n' }]);
  });
});
