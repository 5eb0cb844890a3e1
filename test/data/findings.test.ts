import * as arrow from 'apache-arrow';
import { describe, expect, test } from 'vitest';
import { conclude } from '../../src/data/findings.ts';
import { readRecords } from '../../src/data/read.ts';
import { decodeShard, encodeShard } from '../../src/data/shards.ts';
import { parseExactJson } from '../../src/data/values/json.ts';
import { specSchema } from '../../src/spec/schema.ts';
import { readingSpec } from '../../src/steps/score/reading-spec.ts';
import { fileOf, open, parquetOf, plain, planOf, refusal } from './support.ts';

/** Reads a column `x` with a piece for each row, so that only the conclusion can see two cells together. */
async function column(x, cells, more = {}, options = {}) {
  const content = Array.isArray(cells) ? `x\tother\n${cells.map((cell) => `${cell}\t1`).join('\n')}` : cells;
  const feature = (x.type ?? x) === 'timestamp' && { derive: { hour: 'hour(x)' } };
  const { batches, warnings, learned } = await open(
    content,
    { columns: { x }, ...feature, ...more },
    { pieceBytes: 1, ...options },
  );
  const { columns, rejects } = plain(batches);
  return { values: columns.x, columns, reasons: rejects.map(({ reason }) => reason), warnings, learned };
}

/** The spec by which a version reads new files. One with nothing `learned` is of format 1. */
function asTrained(columns, learned) {
  const spec = specSchema.parse({ name: 'test', columns, targets: {} });
  return readingSpec({ spec, features: Object.keys(columns).map((name) => ({ name })), learned }, spec);
}

const scoring = { purpose: 'score' };
const only = (pattern) => [expect.stringMatching(pattern)];

describe('long whole numbers', () => {
  const ids = ['1234567890123456700', '1234567890123456701', 'none'];

  test('keep every digit as a category, in comparisons too', async () => {
    const derive = { is: `x = ${ids[1]}`, among: `x IN (7, ${ids[0]})`, huge: `x <> ${ids[0]}000` };
    const { columns, warnings } = await column('category', ids, { derive });
    expect(columns).toEqual({
      x: ids,
      is: ['false', 'true', 'false'],
      among: ['true', 'false', 'false'],
      huge: ['true', 'true', 'true'],
    });
    expect((await column('category', ids.slice(0, 2), { derive: { later: `x > ${ids[0]}` } })).columns.later).toEqual([
      'false',
      'true',
    ]);
    expect((await column('category', await parquetOf(`SELECT ${ids[1]}::DECIMAL(38, 2) AS x`))).values).toEqual([
      ids[1],
    ]);
    expect(warnings).toEqual([]);
  });

  test('bring a warning wherever digits are lost', async () => {
    for (const content of [[ids[1]], `{"x": ${ids[1]}}`, await parquetOf(`SELECT ${ids[1]} AS x`)]) {
      expect((await column('number', content)).warnings).toEqual(only(/^"x" holds whole numbers too long.*"category"/));
    }
    expect((await column('category', [ids[1]], { derive: { y: 'x::BIGINT' } })).warnings).toEqual(
      only(/^"y" holds.*VARCHAR/),
    );
    expect((await column('category', ['1.23457E+18'])).warnings).toEqual(only(/already lost/));
    expect((await column('number', ['9007199254740992', '1e30'])).warnings).toEqual([]);
  });

  test('in a request are kept, or refused if they have been rounded', async () => {
    const records = [parseExactJson(`{"x": ${ids[1]}}`), JSON.parse(`{"x": ${ids[1]}}`)];
    const { columns, rejects } = plain([await readRecords(records, await planOf({ columns: { x: 'category' } }))]);
    expect([columns.x, rejects[0].reason]).toEqual([[ids[1]], expect.stringContaining('send it as a string')]);
  });
});

test('a value nested too deeply to print costs only its own row', async () => {
  const deep = parseExactJson(`${'['.repeat(100_000)}12345678901234567891${']'.repeat(100_000)}`);
  const batch = await readRecords([{ x: deep }, { x: 1, other: deep }], await planOf({ columns: { x: 'number' } }));
  expect(plain([batch])).toMatchObject({
    rows: [2],
    rejects: [{ row: 1, cause: expect.stringContaining('is a list') }],
  });
});

describe('codes', () => {
  const codes = ['250.1', '250.10', 'aB', 'Ab', '1', '1.0'];

  test('that merge are named in a warning', async () => {
    expect((await column('category', codes)).warnings).toEqual(
      only(/"250.1" and "250.10"; "aB" and "Ab"\. Set its "exact"/),
    );
    expect((await column({ type: 'category', exact: false }, codes)).warnings).toEqual([]);
  });

  test('that only look alike stay apart, and are named too', async () => {
    const { values, warnings } = await column('category', ['Oslo', 'Oslo.', 'Ｏｓｌｏ']);
    expect([new Set(values).size, warnings]).toEqual([3, only(/read as different: "Oslo" and "Oslo." and "Ｏｓｌｏ"/)]);
  });

  test('stay apart if exact, in SQL and in shards too', async () => {
    const x = { type: 'category', exact: true };
    const { columns, warnings } = await column(x, codes, { derive: { is: `x = 'aB'`, among: `x IN ('Ab', 'z')` } });
    expect([columns.x, warnings]).toEqual([codes, []]);
    expect([columns.is.indexOf('true'), columns.is.lastIndexOf('true'), columns.among.indexOf('true')]).toEqual([
      2, 2, 3,
    ]);
    const { batches } = await open('x\naB', { columns: { x } });
    expect(decodeShard(encodeShard(batches[0].table)).column('x').exact).toBe(true);
  });
});

test('text is kept as it is written, and what is made from it is text', async () => {
  const { plan, batches } = await open('x\nNA\n"3.10  Two\nlines"', {
    columns: { x: 'text' },
    derive: { y: 'upper(x)', n: 'len(x)' },
  });
  expect(plain(batches).columns.x).toEqual(['NA', '3.10  Two\nlines']);
  expect(plan.features.map(({ text }) => text)).toEqual([true, true, undefined]);
});

describe('offsets', () => {
  const times = [
    '2023-11-05T01:50:00-04:00',
    '2023-11-05 06:10:00Z',
    '5 Nov 2023 1:10 EST',
    '2023-11-05 07:10 Europe/Oslo',
    '2023-11-05 06:10',
  ];

  test('are dropped, with a warning if they differ from each other or from those of training', async () => {
    expect((await column('timestamp', times)).warnings).toEqual(
      only(/mixed offsets \(-04:00, \+00:00, -05:00, \+01:00\).*"zone"/),
    );
    const { warnings, learned } = await column('timestamp', [times[0], times[0]]);
    expect(warnings).toEqual([]);
    expect((await column('timestamp', [times[1]], {}, { ...scoring, learned })).warnings).toEqual(
      only(/than in training \(-04:00\)/),
    );
  });

  test('are converted to the zone', async () => {
    const { values, warnings, reasons } = await column({ type: 'timestamp', zone: 'UTC' }, [
      ...times,
      '2023-11-05 06:10 IST',
    ]);
    expect([values, warnings]).toEqual([['2023-11-05 05:50:00', ...Array(4).fill('2023-11-05 06:10:00')], []]);
    expect(reasons).toEqual(only(/write its offset/));
    const tokyo = { type: 'timestamp', zone: 'Asia/Tokyo' };
    const stored = await column(tokyo, await parquetOf(`SELECT TIMESTAMPTZ '2023-01-01 00:00:00+00' AS x`));
    expect([stored.values, stored.warnings]).toEqual([['2023-01-01 09:00:00'], []]);
    expect((await column({ ...tokyo, format: 'unix' }, ['1672531200'])).values).toEqual(['2023-01-01 09:00:00']);
  });
});

test('a year of two digits that falls in the future brings a warning, and latestYear moves it', async () => {
  expect((await column('timestamp', ['13-JAN-68'])).warnings).toEqual(only(/"13-JAN-68".*"latestYear"/));
  const { values, warnings } = await column({ type: 'timestamp', latestYear: 2010 }, [
    '13-JAN-68',
    '13-JAN-10',
    '13-JAN-11',
  ]);
  expect([values.map((time) => time.slice(0, 4)), warnings]).toEqual([['1968', '2010', '1911'], []]);
});

test('what stands for no date is missing if it is none, and otherwise brings a warning', async () => {
  expect((await column('timestamp', ['0000-00-00', '0000-00-00 00:00:00', '00.00.0000', '-infinity'])).values).toEqual(
    Array(4).fill(null),
  );
  const cells = ['2024-01-01', '9999-12-31 23:59:59'];
  expect((await column('timestamp', cells)).warnings).toEqual(only(/"9999-12-31 23:59:59".*"data.missing"/));
  expect(await column('timestamp', cells, { data: { missing: [cells[1]] } })).toMatchObject({
    values: ['2024-01-01 00:00:00', null],
    warnings: [],
  });
  expect((await column('timestamp', ['1969-12-31', '1970-01-01'], {}, { pieceBytes: undefined })).warnings).toEqual([]);
});

describe('units', () => {
  test('percentages are fractions, and times are seconds', async () => {
    expect(await column('number', ['7,3 %', '-100%', '(1,5%)', '0'])).toMatchObject({
      values: [0.073, -1, -0.015, 0],
      warnings: [],
    });
    expect((await column('number', ['0:10:00', '1:00 PM'])).values).toEqual([600, 46_800]);
    const stored = await parquetOf(`SELECT INTERVAL 26 HOUR + INTERVAL 1 DAY AS x UNION ALL SELECT INTERVAL 90 SECOND`);
    expect((await column('number', stored)).values).toEqual([180_000, 90]);
  });

  test.each([
    [['12%', '12'], /both percentages/],
    [['5 min', '5'], /both times/],
    [['59:30', '1:02:10'], /hours and minutes/],
  ])('%j together bring a warning', async (cells, warning) => {
    expect((await column('number', cells)).warnings).toEqual(only(warning));
  });

  test('among plain numbers are slips, unless the column states the unit', async () => {
    const cells = ['5', '0:10:00', '7'];
    expect(await column('number', cells)).toMatchObject({
      values: [5, 7],
      reasons: only(/unit to seconds/),
      warnings: [],
    });
    expect((await column({ type: 'number', unit: 'seconds' }, cells)).values).toEqual([5, 600, 7]);
  });

  test('are scored only by a version that was trained on them', async () => {
    const scoredAfter = async (cell) => {
      const spec = asTrained({ x: 'number' }, (await column('number', [cell])).learned);
      return plain([await readRecords([{ x: '12%' }], await planOf(spec))]);
    };
    expect((await scoredAfter('5%')).columns.x).toEqual([0.12]);
    expect((await scoredAfter('5')).rejects[0].reason).toContain('unit to percent');
  });

  test('a stored duration is seconds in any unit, but stays as stored for a version of format 1', async () => {
    const fileIn = (type, count) =>
      arrow.tableToIPC(
        new arrow.Table({ x: arrow.makeVector(arrow.makeData({ type, data: BigInt64Array.of(count) })) }),
      );
    const [nanos, micros] = [
      fileIn(new arrow.DurationNanosecond(), 10n ** 16n),
      fileIn(new arrow.DurationMicrosecond(), 10n ** 13n),
    ];
    const schema = Buffer.from(micros).toString('base64');
    const parquet = await parquetOf('SELECT 10000000000000 AS x', `, KV_METADATA {'ARROW:schema': '${schema}'}`);
    for (const content of [nanos, micros, parquet])
      expect(await column('number', content)).toMatchObject({ values: [1e7], warnings: [] });
    const { batches, warnings } = await open(parquet, asTrained({ x: 'number' }), scoring);
    expect([plain(batches).columns.x, warnings]).toEqual([[1e13], only(/in microseconds/)]);
  });
});

describe('names that differ only a little', () => {
  const both = { columns: { Q1_1: 'number', Q11: 'number' }, derive: { gap: 'Q1_1 - q11' } };

  test('can both be declared, and each takes the nearest', async () => {
    for (const content of ['Q11,Q1_1\n1,5', 'q11,q1_1\n1,5']) {
      expect(plain((await open(content, both)).batches).columns).toEqual({ Q1_1: [5], Q11: [1], gap: [4] });
    }
    expect(await refusal(open('Q11,other\n1,5', both))).toMatch(/no column "Q1_1"/);
  });

  test('are not taken for each other by a version that saw both', async () => {
    const columns = { Q1_1: 'number' };
    const spec = asTrained(columns, (await open('Q1_1,Q11\n5,1', { columns })).learned);
    expect(await refusal(open('Q11\n5', spec, scoring))).toMatch(/It has "Q11", but that is known as another column/);
    expect(plain((await open('q1_1\n5', spec, scoring)).batches).columns.Q1_1).toEqual([5]);
    expect((await readRecords([{ Q11: 5 }], await planOf(spec))).rejects).toMatchObject([{ cause: 'Q1_1 is absent' }]);
  });
});

test('a warning that many files share is given once', async () => {
  const opened = await Promise.all(
    ['a', 'b', 'c'].map((name) => open(fileOf('x', name), { columns: { x: 'number' } })),
  );
  const { warnings } = conclude(
    opened[0].plan,
    opened.map(({ pieces }) => pieces[0].findings),
  );
  expect(warnings).toEqual(['"a" has no rows. The same goes for 2 other files.']);
});

test.each([
  ['len(range(x::INTEGER))', 3],
  ['len(generate_series(1, x::INTEGER))', 3],
  ['len(range(0, -x::BIGINT, -2))', 2],
  [`len(range(DATE '2024-01-01', DATE '2024-01-01' + to_seconds(x), INTERVAL 1 SECOND))`, 3],
  [`len(repeat('ab', x::INTEGER))`, 6],
  ['len(repeat([1], x::INTEGER))', 3],
  [`len(lpad('a', x::INTEGER, ' '))`, 3],
  ['len(list_resize([1], x::INTEGER))', 3],
])('%s fails only on the row that asks for too much', async (sql, value) => {
  const { columns, reasons } = await column('number', [3, 2e9], { derive: { y: sql } }, { pieceBytes: undefined });
  expect([columns.y, reasons]).toEqual([[value], ['derive.y cannot be computed where x is 2000000000']]);
});
