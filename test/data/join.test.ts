import fc from 'fast-check';
import { expect, test } from 'vitest';
import { prepareJoinFile } from '../../src/data/join.ts';
import { fileOf, parquetOf, planOf, read, refusal } from './support.ts';

const spec = {
  columns: { at: 'timestamp', miles: 'number', fare: 'number', paid: 'boolean', kind: 'category' },
  data: { join: { files: 'fares', on: ['cab', 'AT'] } },
};

async function join(left, rights, pieceBytes, pipeline = spec) {
  const plan = await planOf(pipeline);
  const files = rights.map((content, index) => fileOf(content, `fares ${index}`));
  const parts = await Promise.all(files.map((file) => prepareJoinFile(file, plan, { pieceBytes })));
  const joined = files.map((file, index) => ({ file, survey: JSON.parse(JSON.stringify(parts[index])) }));
  return read(left, pipeline, { joined, pieceBytes });
}

test('keys match by value, and every row without exactly one partner is counted', async () => {
  const left =
    'cab,at,miles\nA,2024-01-31,1\n7,2024-01-31,2\nA,2024-01-31,3\nB,2024-01-31,4\nC,2024-01-31,5\n,2024-01-31,6\nD,2024-01-31,7\nA,then,8';
  const text =
    'Cab;At;fare;paid;kind\n a ;31.01.2024;1,5;yes;x\nB;31.01.2024;2;no;x\n;31.01.2024;3;no;x\nD;31.01.2024;free;no;x';
  const parquet = await parquetOf(
    `SELECT unnest(['7.0', 'B']) AS cab, DATE '2024-01-31' AS "at", 9 AS fare, false AS paid, 'y' AS kind`,
  );
  const { columns, rejects } = await join(left, [text, parquet]);
  expect(columns).toMatchObject({
    miles: [1, 2, 3],
    fare: [1.5, 9, 1.5],
    paid: ['true', 'false', 'true'],
    kind: ['x', 'y', 'x'],
  });
  expect(rejects.map(({ row, kind, column }) => [row, kind, column])).toEqual([
    [4, 'duplicate-key', undefined],
    [5, 'unmatched', undefined],
    [6, 'unmatched', undefined],
    [7, 'unreadable', 'fare'],
    [8, 'unreadable', 'at'],
  ]);
});

test('equals a nested loop, in pieces of any size', async () => {
  const keys = fc.array(fc.nat(12), { minLength: 1, maxLength: 20 });
  const simple = { columns: { value: 'number' }, data: { join: { files: 'x', on: 'id' } } };
  const property = fc.asyncProperty(keys, keys, fc.integer({ min: 1, max: 60 }), async (left, right, pieceBytes) => {
    const rightFile = `id,value\n${right.map((id, index) => `${id},${index}`).join('\n')}`;
    const { columns } = await join(`id\n${left.join('\n')}`, [rightFile], pieceBytes, simple);
    const partners = left.map((id) => [...right.keys()].filter((index) => right[index] === id));
    expect(columns.value).toEqual(partners.filter((found) => found.length === 1).flat());
  });
  await fc.assert(property, { numRuns: 60 });
});

test('names the file that lacks a key or a column', async () => {
  const [left, right] = ['cab,at,miles\n', 'cab,at,fare,paid,kind\n'];
  expect(await refusal(join(left, ['at,fare\n']))).toMatch(/^"fares 0" has no column "cab"/);
  expect(await refusal(join(left, [right, 'cab,at,fare,paid\n']))).toMatch(/^"fares 1" has no column "kind"/);
  expect(await refusal(join('cab,at\n', [right]))).toMatch(/^"input" has no column "miles"/);
});
