import fc from 'fast-check';
import { expect, test } from 'vitest';
import { stretchesOf } from '../../../src/data/forms/csv/stretches.ts';
import { loadRows } from '../../../src/data/forms/load.ts';
import { cutFile } from '../../../src/data/forms/open.ts';
import { allCells } from '../../../src/data/forms/outline.ts';
import { textAt } from '../../../src/data/values/cells.ts';
import { fileOf } from '../support.ts';

/** Each row's cells, or the fault that it has. `stretched` cuts the file as a large one is cut. */
async function rowsOf(content, pieceBytes, stretched = false) {
  const file = fileOf(content);
  const options = { known: [['one'], ['two'], ['three']], pieceBytes, pieceRows: 1000 };
  const outline = await cutFile(file, options, async (cuts) => {
    const outlines = [];
    for await (const cut of cuts) outlines.push(cut.outline);
    return outlines.at(-1);
  });
  const found = [];
  if (stretched) outline.pieces = stretchesOf(outline.pieces[0].start, file.source.size, pieceBytes);
  for (const index of outline.pieces.keys()) {
    const { rows, firstRow } = await loadRows(file, outline, index);
    expect(firstRow).toBe(found.length + 1);
    const columns = await allCells(rows, outline);
    for (let row = 0; row < rows.length; row++)
      found.push(rows.faults.get(row)?.cause ?? columns.map((cells) => textAt(cells, row)));
  }
  return found;
}

const awkward = fc.string({ unit: fc.constantFrom(...'ab1 ,;|\t"\\\r\né😀'), maxLength: 6 });

test('any table survives quoting, under any separator, line end and piece size', async () => {
  const table = fc.array(
    fc.tuple(
      awkward.map((text) => `x${text}`),
      awkward,
      awkward,
    ),
    { maxLength: 8 },
  );
  const dialect = fc.tuple(fc.constantFrom(...',;|\t'), fc.constantFrom('\n', '\r\n', '\r'), fc.boolean());
  const property = fc.asyncProperty(
    table,
    dialect,
    fc.integer({ min: 1, max: 80 }),
    async (rows, [separator, end, always], pieceBytes) => {
      const field = (text) =>
        always || /["\r\n]/.test(text) || text.includes(separator) ? `"${text.replaceAll('"', '""')}"` : text;
      const content = [['one', 'two', 'three'], ...rows].map((row) => row.map(field).join(separator)).join(end);
      expect(await rowsOf(content, pieceBytes)).toEqual(rows);
      expect(await rowsOf(content, pieceBytes, true)).toEqual(rows);
    },
  );
  await fc.assert(property, { numRuns: 250 });
});

test('any text at all gives the same rows wherever it is cut', async () => {
  const noise = fc.string({ unit: fc.constantFrom(...'a1 ,,,""\r\n\n'), maxLength: 60 });
  const property = fc.asyncProperty(noise, fc.integer({ min: 1, max: 20 }), async (text, pieceBytes) => {
    const content = `one,two,three\n${text}`;
    const whole = await rowsOf(content, 1000);
    expect(await rowsOf(content, pieceBytes)).toEqual(whole);
    expect(await rowsOf(content, pieceBytes, true)).toEqual(whole);
  });
  await fc.assert(property, { numRuns: 250 });
});

test('a quoted line break may lie anywhere in a file longer than what is read ahead', async () => {
  const rows = Array.from({ length: 900 }, (_, row) => [String(row), 'line\n'.repeat(800), 'z']);
  const content = `one,two,three\n${rows.map((row) => `"${row.join('","')}"\r\n`).join('')}`;
  for (const stretched of [false, true]) expect(await rowsOf(content, 300_000, stretched)).toEqual(rows);
});

test('quotes inside a field, and the backslashes that Spark writes', async () => {
  expect(await rowsOf('one,two,three\n5" pipe,"Big" Joe,x', 99)).toEqual([['5" pipe', '"Big" Joe', 'x']]);
  expect(await rowsOf('one,two,three\n"a \\"b\\", c","\\\\","\\"d\\""', 99)).toEqual([['a "b", c', '\\', '"d"']]);
  expect(await rowsOf('one,two,three\n"C:\\",b,c', 99)).toEqual([['C:\\', 'b', 'c']]);
});

test('a cell may be nearly as long as the line limit', async () => {
  const cell = 'a "b", '.repeat(100_000);
  const content = `one,two,three\n"${cell.replaceAll('"', '""')}",b,c`;
  for (const stretched of [false, true]) expect(await rowsOf(content, 200_000, stretched)).toEqual([[cell, 'b', 'c']]);
});
