import { readdirSync, readFileSync } from 'node:fs';
import { pathToFileURL } from 'node:url';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { localSources } from '../../src/cli/local-source.ts';
import { vectorFileName } from '../../src/lake/delta/deletion-vectors.ts';
import { readRoaring } from '../../src/lake/delta/roaring.ts';
import { fileOf, read, refusal } from '../data/support.ts';
import { metaData, protocol, removal, roaringOf } from '../support/delta.ts';
import { ids, idsAt, useFolders } from './support.ts';

const newTable = useFolders();

async function tableOf(rows, options) {
  const table = newTable();
  const file = await table.file(ids(0, rows - 1), { options });
  table.commit(protocol('deletionVectors'), metaData({ id: 'long' }), file);
  return { table, file };
}
const vectorIn = ({ path }) => readdirSync(path).find((name) => name.endsWith('.bin'));

test('bitmaps of arrays, bitsets and runs give back their values', () => {
  const container = fc.record({
    count: fc.constantFrom(1, 7, 4096, 4097, 6000),
    step: fc.integer({ min: 1, max: 10 }),
    atEnd: fc.boolean(),
    runs: fc.boolean(),
  });
  const givesBack = (containers) => {
    const values = containers.flatMap(({ count, step, atEnd }, index) => {
      const first = 8000 * index * 2 ** 16 + (atEnd ? 65_535 - (count - 1) * step : 0);
      return Array.from({ length: count }, (_, position) => first + position * step);
    });
    const bytes = roaringOf(values, (index) => containers[index].runs);
    expect(readRoaring(bytes, values.length).join()).toBe(values.join());
    for (const wrong of [-1, 1]) expect(() => readRoaring(bytes, values.length + wrong)).toThrow(RangeError);
  };
  fc.assert(fc.property(fc.array(container, { minLength: 1, maxLength: 9 }), givesBack), { numRuns: 15 });
});

test("the protocol's own examples", async () => {
  expect(vectorFileName('ab^-aqEH.-t@S}K{vb[*k^')).toBe('ab/deletion_vector_d2c639aa-8816-431a-aaf6-d3fe2512ff61.bin');
  const { table, file } = await tableOf(30);
  const pathOrInlineDv = 'wi5b=000010000siXQKl0rr91000f55c8Xg0@@D72lkbi5=-{L';
  const deletionVector = { storageType: 'i', pathOrInlineDv, sizeInBytes: 40, cardinality: 6 };
  table.commit(removal(file), { add: { ...file.add, deletionVector } });
  const [{ view }] = await localSources(table.path);
  expect([...(await view.deletedRows())]).toEqual([3, 4, 7, 11, 18, 29]);
});

test("each vector takes the last one's place, whichever action comes first in the commit", async () => {
  const { table, file } = await tableOf(5);
  const inline = await table.without(file, [1], { inline: true });
  table.commit(inline, removal(file));
  expect(await idsAt(table.path)).toEqual([0, 2, 3, 4]);
  const stored = await table.without(file, [1, 4], { prefix: 'x7' });
  table.commit(removal(inline), stored);
  expect(await idsAt(table.path)).toEqual([0, 2, 3]);
  const absolute = await table.without(file, [0, 1, 4]);
  const pathOrInlineDv = pathToFileURL(`${table.path}/${vectorIn(table)}`).href;
  Object.assign(absolute.add.deletionVector, { storageType: 'p', pathOrInlineDv });
  table.commit(absolute, removal(stored));
  table.commit(removal(inline));
  expect(await idsAt(table.path)).toEqual([2, 3]);
  table.commit(removal(absolute), await table.without(file, [0, 1, 2, 3, 4]), await table.file(ids(9)));
  expect(await idsAt(table.path)).toEqual([9]);
});

test.each([2048, 100_000])('live rows keep their numbers across pieces, in row groups of %i', async (groupRows) => {
  const { table, file } = await tableOf(70_000, `, ROW_GROUP_SIZE ${groupRows}`);
  const all = [...Array(70_000).keys()];
  const isLive = (id) => id % 7 === 3 && (id < 20_000 || id > 45_000);
  const deleted = all.filter((id) => !isLive(id));
  table.commit(removal(file), await table.without(file, deleted));
  const [source] = await localSources(table.path);
  const spec = { columns: { id: 'number' }, features: ['id'] };
  const { columns, rows, read: count } = await read({ ...fileOf(''), source }, spec, { pieceBytes: 60_000 });
  const live = all.filter(isLive);
  expect([columns.id, rows, count]).toEqual([live, live.map((id) => id + 1), live.length]);
});

test('a vector that is damaged or gone is refused', async () => {
  const { table, file } = await tableOf(5);
  table.commit(removal(file), await table.without(file, [1]));
  const name = vectorIn(table);
  const bytes = readFileSync(`${table.path}/${name}`);
  for (const damaged of [bytes.with(-6, 2), bytes.subarray(0, -1)]) {
    table.write(name, damaged);
    expect(await refusal(idsAt(table.path))).toMatch(/The deletion vector of "part-.*", in .*\.bin, is damaged/);
  }
  table.remove(name);
  expect(await refusal(idsAt(table.path))).toMatch(/needs .*deletion_vector_.*, which is gone/);
});
