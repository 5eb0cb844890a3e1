import { describe, expect, test } from 'vitest';
import { SMALL_FILE_BYTES } from '../../src/data/limits.ts';
import { openPiece } from '../../src/data/piece.ts';
import { surveyFile } from '../../src/data/read.ts';
import { fileOf, open, plain, planOf, refusal } from './support.ts';

const ROWS = 9000;
const padding = 'x'.repeat(Math.ceil(SMALL_FILE_BYTES / ROWS));
const pieceBytes = 2 ** 20;

/** A file too large to be fetched whole. `cells` gives a row's own fields; each also has its number, `n`. */
function largeFile(names, cells, { end = '', encoding = 'utf8', pad = padding } = {}) {
  const lines = Array.from({ length: ROWS }, (_, row) => `${row + 1},${cells(row)},${pad}\n`);
  return fileOf(Buffer.from(`n,${names},padding\n${lines.join('')}${end}`, encoding), 'large', 2 ** 18);
}

const isLate = (row) => row === ROWS - 10;
const oneToRows = Array.from({ length: ROWS }, (_, row) => row + 1);

test('is cut from its first bytes, and each byte is then fetched about once', async () => {
  const file = largeFile('a', (row) => row / 4);
  const plan = await planOf({ columns: { n: 'number', a: 'number' } });
  const survey = await surveyFile(file, plan, 'score', { pieceBytes });
  const surveyed = file.source.fetched;
  expect(surveyed).toBeLessThan(file.source.size / 2 + 1000);
  expect(survey.rows / ROWS).toBeCloseTo(1, 1);
  for (const index of survey.pieces.keys()) await openPiece(file, survey, index, plan);
  expect((file.source.fetched - surveyed) / file.source.size).toBeLessThan(1.1);
});

describe('rows get their numbers, though quoted lines look like rows,', () => {
  const spec = { columns: { n: 'number', note: 'text' } };
  // Most bytes lie within quotes, so most pieces start there.
  const note = `${`${'1,2,'.padEnd(140, 'x')}\n`.repeat(7)}1,2,3`;

  test.each([
    ['all at once', (indexes, read) => Promise.all(indexes.map(read))],
    [
      'when the last piece runs first',
      async (indexes, read) => [await read(indexes.at(-1)), ...(await Promise.all(indexes.slice(0, -1).map(read)))],
    ],
  ])('%s', async (_, run) => {
    const [file, plan] = [largeFile('note', () => `"${note}"`, { pad: '' }), await planOf(spec)];
    const survey = await surveyFile(file, plan, 'score', { pieceBytes });
    const batches = await run(
      [...survey.pieces.keys()],
      async (index) => (await openPiece(file, survey, index, plan)).batch,
    );
    const { rows, columns, rejects } = plain(batches);
    expect(columns.n).toEqual(rows);
    expect(rows.toSorted((a, b) => a - b)).toEqual(oneToRows);
    expect([new Set(columns.note), rejects]).toEqual([new Set([note]), []]);
  });
});

describe.each([pieceBytes, undefined])('in pieces of %s bytes', (pieceBytes) => {
  const read = async (file, columns, data) => {
    const { batches, ...rest } = await open(file, { columns, data }, { pieceBytes });
    return { ...plain(batches), ...rest };
  };

  test('a late row settles what the first rows leave in doubt', async () => {
    const { columns } = await read(
      largeFile('at', (row) => (isLate(row) ? '13/02/2024' : '01/02/2024')),
      { at: 'timestamp', n: 'number' },
    );
    expect(columns.at[0]).toBe('2024-02-01 00:00:00');
  });

  test('a late row settles a doubt that the first rows do not show', async () => {
    const amounts = { 4000: '1.234', [ROWS - 10]: '"2,5"' };
    const { columns, rejects, formats } = await read(
      largeFile('a', (row) => amounts[row] ?? 7),
      { a: 'number' },
    );
    expect([columns.a[0], columns.a[4000], columns.a[ROWS - 10], rejects]).toEqual([7, 1234, 2.5, []]);
    expect(formats).toEqual([{ column: 'a', format: 'decimal-comma' }]);
  });

  test('a late doubt that nothing settles stops the job', async () => {
    const reading = read(
      largeFile('a', (row) => (isLate(row) ? '"1,234"' : 7)),
      { a: 'number' },
    );
    expect(await refusal(reading)).toMatch(/"1,234" in row 8991 has decimals or thousands/);
  });

  test('a late accent in another code page is read, with a warning', async () => {
    const file = largeFile('city', (row) => (isLate(row) ? 'Besançon' : 'Oslo'), { encoding: 'latin1' });
    const { columns, warnings } = await read(file, { city: 'category' });
    expect([columns.city[ROWS - 10], warnings]).toEqual(['Besançon', [expect.stringContaining('windows-1252')]]);
  });

  test.each([
    [`,${2 * ROWS},\n${',,\n'.repeat(400_000)}`, ['not-data']],
    ['Total,1,\n# the end\n', ['not-data', 'not-data']],
    [`,${3 * ROWS},\n`, []],
  ])('totals at the end, case %#', async (end, kinds) => {
    const { rejects } = await read(
      largeFile('a', () => 2, { end }),
      { a: 'number' },
    );
    expect(rejects.map(({ kind }) => kind)).toEqual(kinds);
  });
});
