import { tableFromIPC } from 'apache-arrow';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { decodeShard, encodeShard } from '../../src/data/shards.ts';
import { categories, numbers } from '../support/tables.ts';

test('any table comes back from a shard as it was', () => {
  const row = fc.tuple(
    fc.double(),
    fc.integer({ min: -40_000, max: 40_000 }),
    fc.option(fc.float()),
    fc.option(fc.string({ unit: 'grapheme' })),
  );
  fc.assert(
    fc.property(fc.array(row, { maxLength: 300, size: 'max' }), (rows) => {
      const [doubles, integers, floats, texts] = [0, 1, 2, 3].map((index) => rows.map((cells) => cells[index]));
      const columns = new Map([
        ['__proto__', numbers(doubles)],
        ['2', numbers(integers)],
        ['1', { ...numbers(floats), kind: 'timestamp' }],
        ['a b', categories(texts)],
      ]);
      const table = { length: rows.length, columns };
      const decoded = decodeShard(encodeShard(table)).table();
      expect([decoded.length, ...decoded.columns]).toEqual([table.length, ...columns]);
    }),
    { numRuns: 40, examples: [[[]], [[[-0, 0, null, null]]]] },
  );
});

test('a shard is ordinary Arrow', () => {
  const bytes = encodeShard({ length: 3, columns: new Map([['c', categories(['x', null, 'y'])]]) });
  expect([...tableFromIPC(bytes).getChildAt(0)]).toEqual(['x', null, 'y']);
});

test('two columns may share their memory, as a label and its column do', () => {
  const column = numbers([0.1, 0.2]);
  const table = {
    length: 2,
    columns: new Map([
      ['a', column],
      ['b', column],
    ]),
  };
  expect(decodeShard(encodeShard(table)).table()).toEqual(table);
});
