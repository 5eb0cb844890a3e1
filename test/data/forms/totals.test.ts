import { expect, test } from 'vitest';
import { read } from '../support.ts';

const spec = { columns: { c: 'category', x: 'number', y: 'number' } };
const rows = 'c;x;y\na;1,5;10\nb;2;20\na;3;30\nb;4;40\na;5;50\n';

test.each([
  [';15,5;150', ['not-data']],
  [';;150', ['not-data']],
  ['b;15,5;150', []],
  [';15,5;60', []],
  [';0;0', []],
])('a last row of %s is rejected as %j', async (last, kinds) => {
  expect((await read(rows + last, spec)).rejects.map(({ kind }) => kind)).toEqual(kinds);
});

test.each([1, 20, 45])('bare sums are caught in pieces of %i bytes too', async (pieceBytes) => {
  const { rejects } = await read(`${rows};15,5;150\n\n`, spec, { pieceBytes });
  expect(rejects).toMatchObject([{ row: 6, kind: 'not-data' }]);
});
