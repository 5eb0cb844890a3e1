// Writes small Delta tables, from the protocol's text and with none of the reader's code.
import { randomUUID } from 'node:crypto';
import { mkdirSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { crc32 } from 'node:zlib';
import { parquetOf } from '../data/support.ts';

export const onDisk = (folder) => ({
  write(name, content) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), content);
  },
  remove: (name) => rmSync(join(folder, name)),
});

export const inStorage = (blobs, folder) => ({
  write: (name, content) => blobs.write(folder + name, content),
  remove: (name) => blobs.remove(folder + name),
});

export const logName = (version, ending = 'json') => `_delta_log/${String(version).padStart(20, '0')}.${ending}`;
export const jsonLines = (actions) => actions.map((action) => `${JSON.stringify(action)}\n`).join('');

/** `columns` gives each name a type, or a type and its metadata. */
export function metaData(columns, { partitionColumns = [], configuration = {}, provider = 'parquet' } = {}) {
  const fields = Object.entries(columns).map(([name, column]) => {
    const [type, metadata = {}] = [column].flat();
    return { name, type, nullable: true, metadata };
  });
  const schemaString = JSON.stringify({ type: 'struct', fields });
  return { metaData: { id: randomUUID(), format: { provider }, schemaString, partitionColumns, configuration } };
}

export const protocol = (...readerFeatures) => ({
  protocol:
    readerFeatures.length === 0
      ? { minReaderVersion: 1, minWriterVersion: 2 }
      : { minReaderVersion: 3, minWriterVersion: 7, readerFeatures, writerFeatures: readerFeatures },
});

export const removal = ({ add: { path, deletionVector } }) => ({ remove: { path, deletionVector, dataChange: true } });

const words = (bytes, values) =>
  Buffer.concat(
    values.map((value) => {
      const word = Buffer.alloc(bytes);
      word.writeUIntLE(value, 0, bytes);
      return word;
    }),
  );

function containerOf(lows, asRuns) {
  if (asRuns) {
    const held = new Set(lows);
    const [starts, ends] = [-1, 1].map((step) => lows.filter((low) => !held.has(low + step)));
    return words(2, [starts.length, ...starts.flatMap((start, run) => [start, ends[run] - start])]);
  }
  if (lows.length <= 4096) return words(2, lows);
  const bits = Buffer.alloc(8192);
  for (const low of lows) bits[low >> 3] |= 1 << (low & 7);
  return bits;
}

/** A 32-bit Roaring bitmap of ascending values. `asRuns` says of each container, by position, whether it is of runs. */
export function roaringOf(values, asRuns = () => false) {
  const keys = [...new Set(values.map((value) => value >>> 16))];
  const lows = keys.map((key) => values.filter((value) => value >>> 16 === key).map((value) => value & 0xffff));
  const runs = keys.map((_, index) => asRuns(index));
  const flags = Buffer.alloc(Math.ceil(keys.length / 8));
  for (const [index, isRuns] of runs.entries()) flags[index >> 3] |= Number(isRuns) << (index & 7);
  const head = Buffer.concat([
    ...(runs.includes(true) ? [words(2, [12347, keys.length - 1]), flags] : [words(4, [12346, keys.length])]),
    words(
      2,
      keys.flatMap((key, index) => [key, lows[index].length - 1]),
    ),
  ]);
  const containers = lows.map((own, index) => containerOf(own, runs[index]));
  const start = (index) => head.length + 4 * keys.length + Buffer.concat(containers.slice(0, index)).length;
  const offsets = runs.includes(true) && keys.length < 4 ? [] : keys.map((_, index) => start(index));
  return Buffer.concat([head, words(4, offsets), ...containers]);
}

function z85(bytes) {
  const digits = '0123456789abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ.-:+=^!/*?&<>()[]{}@%$#';
  const padded = Buffer.concat([bytes], 4 * Math.ceil(bytes.length / 4));
  const encode = (word) => [4, 3, 2, 1, 0].map((power) => digits[Math.floor(word / 85 ** power) % 85]).join('');
  return Array.from({ length: padded.length / 4 }, (_, index) => encode(padded.readUInt32BE(4 * index))).join('');
}

const vectorType =
  'STRUCT(storageType VARCHAR, pathOrInlineDv VARCHAR, "offset" INT, sizeInBytes INT, cardinality BIGINT)';
const checkpointTypes = {
  add: `STRUCT(path VARCHAR, partitionValues MAP(VARCHAR, VARCHAR), size BIGINT, deletionVector ${vectorType})`,
  remove: `STRUCT(path VARCHAR, deletionVector ${vectorType})`,
  metaData:
    'STRUCT(format STRUCT(provider VARCHAR), schemaString VARCHAR, partitionColumns VARCHAR[], configuration MAP(VARCHAR, VARCHAR))',
  protocol: 'STRUCT(minReaderVersion INT, minWriterVersion INT, readerFeatures VARCHAR[])',
  sidecar: 'STRUCT(path VARCHAR)',
};

/** Actions as the Parquet of a checkpoint or a sidecar. */
export function checkpointOf(actions) {
  const quoted = (value) => `'${JSON.stringify(value).replaceAll("'", "''")}'`;
  const rows = actions.map((action) => `json_transform(${quoted(action)}, ${quoted(checkpointTypes)})`);
  return parquetOf(`SELECT action.* FROM (SELECT unnest([${rows.join(', ')}]) AS action)`);
}

/** A table whose files go to `target`: `onDisk` or `inStorage`. */
export function deltaTable(target) {
  const table = {
    ...target,
    version: -1,

    /** Writes the rows of a query, and gives the action that would add them. */
    async file(query, { partitionValues = {}, folder = '', options } = {}) {
      const name = `${folder}part-00000-${randomUUID()}.parquet`;
      const bytes = await parquetOf(query, options);
      await target.write(name, bytes);
      return { add: { path: encodeURI(name), partitionValues, size: bytes.length, dataChange: true } };
    },

    /** The action that adds a file again without the rows at these positions. */
    async without({ add }, positions, { inline, prefix = '' } = {}) {
      const bitmap = Buffer.concat([words(4, [1681511377, 1, 0, 0]), roaringOf(positions)]);
      const sizes = { sizeInBytes: bitmap.length, cardinality: positions.length };
      if (inline)
        return { add: { ...add, deletionVector: { storageType: 'i', pathOrInlineDv: z85(bitmap), ...sizes } } };
      const id = randomUUID();
      const [size, checksum] = [bitmap.length, crc32(bitmap)].map((value) => words(4, [value]).reverse());
      const name = `${prefix && `${prefix}/`}deletion_vector_${id}.bin`;
      await target.write(name, Buffer.concat([Buffer.of(1), size, bitmap, checksum]));
      const pathOrInlineDv = prefix + z85(Buffer.from(id.replaceAll('-', ''), 'hex'));
      return { add: { ...add, deletionVector: { storageType: 'u', pathOrInlineDv, offset: 1, ...sizes } } };
    },

    commit: (...actions) => target.write(logName(++table.version), jsonLines([{ commitInfo: {} }, ...actions])),
  };
  return table;
}
