import { readdirSync, readFileSync } from 'node:fs';
import { afterEach, expect, test, vi } from 'vitest';
import { prepareJoinFile } from '../../src/data/join.ts';
import { sampleFile } from '../../src/data/sample.ts';
import { describeWithSharedData, shared } from '../support/shared.ts';
import { fileAt, planOf, read, refusal, withOracle } from './support.ts';

const dataFile = (path) => fileAt(shared(`data/${path}`));
const specFile = (name) => JSON.parse(readFileSync(shared(`specs/${name}.json`), 'utf8'));

const yellow = {
  columns: {
    pickup: { type: 'timestamp', aliases: ['tpep_pickup_datetime', 'pickup_datetime'] },
    dropoff: { type: 'timestamp', aliases: ['tpep_dropoff_datetime', 'dropoff_datetime'] },
    ...Object.fromEntries(
      ['passenger_count', 'trip_distance', 'fare_amount', 'tip_amount'].map((name) => [name, 'number']),
    ),
    rate_code_id: 'category',
    payment_type: 'category',
  },
  derive: { seconds: 'epoch(dropoff - pickup)', hour: 'hour(pickup)' },
  filter: [
    'passenger_count BETWEEN 1 AND 7',
    'tip_amount BETWEEN 0 AND 25 AND tip_amount < fare_amount',
    'fare_amount BETWEEN 1 AND 250',
    'trip_distance > 0 AND trip_distance <= 100',
    'rate_code_id <= 5 AND payment_type IN (1, 2)',
    'seconds BETWEEN 30 AND 7200',
  ],
};

describeWithSharedData('real files', () => {
  afterEach(() => vi.unstubAllEnvs());

  test('every file reads, with the rows that it has', async () => {
    // Of December's like parts, every tenth.
    const isWanted = (path) => /\.(?:[ct]sv|parquet)$/.test(path) && !/part-r-\d{4}[1-9]/.test(path);
    const paths = readdirSync(shared('data'), { recursive: true }).filter(isWanted);
    expect(paths.length).toBeGreaterThan(35);
    for (const path of paths) {
      const file = dataFile(path);
      const [usable] = (await sampleFile(file.source, { rows: 50 })).columns.filter(({ nested }) => !nested);
      if (!usable) continue;
      const count = async (connection) =>
        (await connection.runAndReadAll(`SELECT count(*)::INT FROM '${shared(`data/${path}`)}'`)).getRows()[0][0];
      const rows = path.endsWith('parquet')
        ? await withOracle(count)
        : readFileSync(shared(`data/${path}`), 'utf8')
            .trim()
            .split('\n').length - 1;
      const result = await read(file, { columns: { [usable.name]: 'category' } });
      expect([path, result.rows.length, result.rejects]).toEqual([path, rows, []]);
    }
  });

  test('a nested column is refused by name', async () => {
    expect(
      await refusal(read(dataFile('parquet-testing/nulls.snappy.parquet'), { columns: { b_struct: 'number' } })),
    ).toMatch(/"b_struct" is nested/);
  });

  test('the census, with and without a header', async () => {
    for (const [path, rows] of [
      ['AdultCensusIncome.csv', 32_561],
      ['adult.test', 16_281],
    ]) {
      const { columns } = await read(dataFile(`census/${path}`), specFile('census'));
      expect(columns.age).toHaveLength(rows);
      expect(new Set(columns['$label:high_income'])).toEqual(new Set(['<=50K', '>50K']));
      expect(columns.workclass).toContain(null);
    }
  });

  test.each([
    ['2016-01-open-datasets.csv', 4926],
    ['2018.parquet', 9702],
    ['2025-01.parquet', 9610],
  ])('%s has %i clean trips', async (path, count) => {
    const { rows, rejects } = await read(dataFile(`taxi-yellow/${path}`), yellow);
    expect([rows.length, rejects]).toEqual([count, []]);
  });

  test('a month as CSV equals the month as Parquet, in any time zone', async () => {
    const parquet = await read(dataFile('taxi-yellow/2025-01.parquet'), yellow);
    for (const zone of ['America/New_York', 'Asia/Kathmandu']) {
      vi.stubEnv('TZ', zone);
      expect(await read(dataFile('taxi-yellow/2025-01.csv'), yellow, { pieceBytes: 300_000 })).toEqual(parquet);
    }
  });

  test('trips joined to fares equal the joined file', async () => {
    const columns = {
      trip_distance: 'number',
      pickup_datetime: 'timestamp',
      payment_type: 'category',
      tip_amount: 'number',
    };
    const spec = {
      columns,
      data: { join: { files: 'trip_fare.csv', on: ['medallion', 'hack_license', 'pickup_datetime'] } },
    };
    const file = dataFile('taxi-2013/trip_fare.csv');
    const joined = [{ file, survey: await prepareJoinFile(file, await planOf(spec)) }];
    expect(await read(dataFile('taxi-2013/trip_data.csv'), spec, { joined })).toEqual(
      await read(dataFile('taxi-2013/joined.tsv'), { columns }),
    );
  });
});
