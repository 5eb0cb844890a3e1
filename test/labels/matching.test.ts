import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { cellsOf } from '../../src/data/values/cells.ts';
import { hashKeys, hasKey, KeyIndex } from '../../src/labels/keys.ts';
import { LabelledRows } from '../../src/labels/labelled.ts';
import { Matcher } from '../../src/labels/matcher.ts';
import { DamagedPredictions, decodePredictions, encodePredictions } from '../../src/labels/predictions.ts';
import { floats, repeat } from '../support/synthetic.ts';

const hashesOf = (...columns) => hashKeys(columns.map(cellsOf), columns[0].length);

describe('keys', () => {
  test('that differ have different hashes, even in half of the bits as seldom as chance has it', () => {
    const hashes = hashesOf(repeat(300_000, (row) => String(1e15 + row)));
    expect(new KeyIndex(hashes).size).toBe(300_000);
    // Chance gives about ten.
    for (const half of [0, 1])
      expect(300_000 - new Set(hashes.filter((_, at) => at % 2 === half)).size).toBeLessThan(30);
  });

  test('keep their columns apart, ignore only the spaces around them, and may be empty', () => {
    const hashes = hashesOf(['ab', 'a', ' a', '', '', 'ab'], ['c', 'bc', 'bc ', 'abc', '', null]);
    const index = new KeyIndex(hashes);
    expect(repeat(6, (row) => index.find(hashes, row))).toEqual([0, 2, 2, 3, -1, 5]);
    expect(hasKey(hashes, 4)).toBe(false);
  });

  test('keep the bits that stored predictions were hashed with', () => {
    expect([
      ...hashKeys([cellsOf(['007']), { kind: 'timestamp', values: Float64Array.of(17e11) }], 1),
    ]).toMatchInlineSnapshot(`
      [
        246850238,
        1776434787,
      ]
    `);
  });
});

describe('stored predictions', () => {
  const pieceOf = (rows) => ({
    version: rows,
    scoredAt: 17e11,
    key: ['größe'],
    hashes: hashesOf(repeat(rows, String)),
    outputs: new Map([['y', floats(3 * rows, Math.sqrt)]]),
    inputs: new Uint8Array(rows).fill(7),
  });
  const pieces = [1, 5, 2].map(pieceOf);
  const bytes = Buffer.concat(pieces.map(encodePredictions));
  async function decoded(all, size) {
    const chunks = repeat(Math.ceil(all.length / size), (at) => all.subarray(at * size, (at + 1) * size));
    const found = [];
    for await (const piece of decodePredictions(chunks, all.length)) found.push(piece);
    return found;
  }

  test.each([1, 8, 13, 10_000])('are read back from chunks of %i bytes', async (size) => {
    expect(await decoded(bytes, size)).toEqual(pieces);
  });

  test.each([
    ['cut short', bytes.subarray(0, -1)],
    ['overwritten', Buffer.from('id,label\n1,2\n')],
  ])('are known to be damaged when %s', async (_, damaged) => {
    await expect(decoded(damaged, 64)).rejects.toThrow(DamagedPredictions);
  });
});

test('a label gets the prediction that a plain search gives it', () => {
  const keys = fc.array(fc.constantFrom(...'abcdefgh', ''), { maxLength: 12 });
  const piece = fc.record({ keys, scoredAt: fc.integer({ min: 0, max: 3 }), served: fc.boolean() });
  fc.assert(
    fc.property(keys, fc.array(piece), (labels, pieces) => {
      const matcher = new Matcher(hashesOf(labels));
      for (const [index, { keys, scoredAt, served }] of pieces.entries()) {
        matcher.offer({ hashes: hashesOf(keys), scoredAt }, served, (rows) => Array.from(rows, (row) => [index, row]));
      }
      const found = matcher
        .matches()
        .flatMap(({ labelRows, predictedRows, kept }) =>
          Array.from(labelRows, (row, at) => [row, ...kept[predictedRows[at]]]),
        );

      const preferred = [...pieces.keys()].sort(
        (a, b) => pieces[a].served - pieces[b].served || pieces[a].scoredAt - pieces[b].scoredAt,
      );
      const pieceWith = (key) => (key ? preferred.findLast((index) => pieces[index].keys.includes(key)) : undefined);
      const expected = labels.flatMap((key, row) => {
        const index = pieceWith(key);
        return index === undefined || labels.lastIndexOf(key) > row
          ? []
          : [[row, index, pieces[index].keys.lastIndexOf(key)]];
      });
      expect(found.sort((a, b) => a[0] - b[0])).toEqual(expected);
      expect(matcher.counts().matched).toBe(labels.filter((key) => pieceWith(key) !== undefined).length);
      if (matcher.isSettled) expect(labels.filter((key) => key && !pieces[pieceWith(key)]?.served)).toEqual([]);
    }),
  );
});

describe('labelled rows', () => {
  const rowsOf = (from, to, sentAt, scoredAt = () => 0) =>
    LabelledRows.of({
      hashes: hashesOf(repeat(to - from, (row) => String(from + row))),
      scoredAt: floats(to - from, scoredAt),
      sentAt,
      outcomes: { label: floats(to - from, () => sentAt), classCount: 0 },
      output: floats(to - from, (row) => from + row),
    });
  const pairsOf = (rows) => {
    const { label } = rows.outcomes;
    return Array.from(rows.output, (key, row) => [key, label[row]]).sort((a, b) => a[0] - b[0]);
  };

  test.each([1000, 100])('keep the label that was sent last, in whatever order and however often, up to %i', (most) => {
    const [first, second] = [rowsOf(0, 400, 1), rowsOf(200, 600, 2)];
    const merged = (...parts) => pairsOf(parts.reduce((all, part) => all.merge(part, most), new LabelledRows(0)));
    const pairs = merged(first, second);
    expect(pairs).toHaveLength(Math.min(600, most));
    expect(pairs.filter(([key, label]) => label !== (key < 200 ? 1 : 2))).toEqual([]);
    expect(merged(second, first, second, first)).toEqual(pairs);
  });

  test('are cut in time between scorings, and never into a small part', () => {
    const sizes = (scoring) =>
      rowsOf(0, 450, 1, (row) => Math.floor(row / scoring))
        .byTime(8, 100)
        .map(({ length }) => length);
    expect([450, 200, 30].map(sizes)).toEqual([[450], [200, 250], [120, 120, 210]]);
  });
});
