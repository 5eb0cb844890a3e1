import * as arrow from 'apache-arrow';
import { expect, test } from 'vitest';
import { parquetOf, read } from '../support.ts';

const instants = ['2024-03-10 06:59:59', '2024-03-10 07:00:00'];

test.each([
  ['America/New_York', ['2024-03-10 01:59:59', '2024-03-10 03:00:00']],
  ['-00:30', ['2024-03-10 06:29:59', '2024-03-10 06:30:00']],
  ['UTC', instants],
])('instants that a file puts in %s are read as its clocks showed them', async (zone, times) => {
  const values = instants.map((text) => Date.parse(`${text}Z`));
  const table = arrow.tableToIPC(
    new arrow.Table({ t: arrow.vectorFromArray(values, new arrow.TimestampMillisecond(zone)) }),
  );
  const note = `, KV_METADATA {'ARROW:schema': '${Buffer.from(table).toString('base64')}'}`;
  const parquet = await parquetOf(`SELECT (unnest(['${instants.join(`', '`)}']) || 'Z')::TIMESTAMPTZ AS t`, note);
  for (const content of [table, parquet]) {
    expect((await read(content, { columns: { t: 'timestamp' }, derive: { hour: 'hour(t)' } })).columns).toEqual({
      t: times,
      hour: times.map((time) => Number(time.slice(11, 13))),
    });
  }
});
