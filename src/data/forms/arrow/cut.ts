import type { FileHandle } from 'node:fs/promises';
import { deserialize, serialize } from 'node:v8';
import {
  CompressionType,
  compressionRegistry,
  type Data,
  type Field,
  type RecordBatch,
  RecordBatchReader,
} from 'apache-arrow';
import { decompress as unpackZstd } from 'fzstd';
import lz4 from 'lz4js';
import { messageOf } from '../../../core/errors.ts';
import { sum } from '../../../core/numbers.ts';
import { collect, readRange, streamRange } from '../../bytes.ts';
import type { ByteSource, InputFile } from '../../contract.ts';
import { checkColumnCount, formatBytes, limits, pieceSize, tooLarge } from '../../limits.ts';
import {
  addPiece,
  type CountedPiece,
  type Cut,
  type CutOptions,
  type Outline,
  type RawRows,
  storedName,
} from '../outline.ts';
import { damaged } from '../recognise.ts';
import { type ArrowColumn, arrowCells, arrowColumn } from './columns.ts';
import { sqlTypeOf, timesOf } from './types.ts';

// Feather files are compressed by default. A copy starts at offset 0, which typed arrays need.
compressionRegistry.set(CompressionType.LZ4_FRAME, { decode: (bytes) => Uint8Array.from(lz4.decompress(bytes)) });
compressionRegistry.set(CompressionType.ZSTD, { decode: (bytes) => unpackZstd(bytes).slice() });

const FILE_SIGNATURE = 'ARROW1';

/** As much of Node's FileHandle as the library uses. The schema of a file is in its footer. */
function handleFor(source: ByteSource, read: (start: number, end: number) => AsyncIterable<Uint8Array>): FileHandle {
  const handle = {
    fd: 0,
    stat: async () => ({ size: source.size }),
    close: async () => {},
    async read(buffer: Uint8Array, offset: number, length: number, position: number) {
      if (position < 0 || position >= source.size) throw new RangeError('it points past its own end');
      const bytes = await collect(read(position, Math.min(position + length, source.size)));
      buffer.set(bytes, offset);
      return { buffer, bytesRead: bytes.length };
    },
  };
  return handle as unknown as FileHandle;
}

async function openBatches(source: ByteSource): Promise<{ fields: Field[]; batches: AsyncIterable<RecordBatch> }> {
  const { name, size } = source;
  const signatureAt = async (start: number): Promise<boolean> =>
    String(await readRange(source, start, Math.min(size, start + FILE_SIGNATURE.length))) === FILE_SIGNATURE;
  const isFile = await signatureAt(0);
  if (isFile && !(await signatureAt(size - FILE_SIGNATURE.length))) throw damaged(name, 'Arrow', 'it has no footer');

  // The library would take a fault of ours for the end of the data, or for a fault in it.
  let ownFault: unknown;
  let batchBytes = 0;
  async function* read(start: number, end: number): AsyncGenerator<Uint8Array> {
    try {
      for await (const chunk of streamRange(source, start, end)) {
        batchBytes += chunk.length;
        if (batchBytes > limits.arrowBatchBytes) {
          throw tooLarge(
            name,
            `has a batch of more than ${formatBytes(limits.arrowBatchBytes)}`,
            'Write it in smaller batches.',
          );
        }
        yield chunk;
      }
    } catch (error) {
      ownFault = error;
      throw error;
    }
  }
  const blame = (error: unknown): unknown => ownFault ?? damaged(name, 'Arrow', messageOf(error));
  const open = async () =>
    (await (isFile ? RecordBatchReader.from(handleFor(source, read)) : RecordBatchReader.from(read(0, size)))).open();
  const reader = await open().catch((error) => Promise.reject(blame(error)));
  if (!reader.schema) throw blame('it has no schema');
  const { fields } = reader.schema;
  async function* batches(): AsyncGenerator<RecordBatch> {
    try {
      for await (const batch of reader) {
        batchBytes = 0;
        yield batch;
      }
    } catch (error) {
      throw blame(error);
    }
    if (ownFault) throw ownFault;
  }
  return { fields, batches: batches() };
}

/** The batches, cut and joined into runs of a piece's size. There is always at least one. */
async function* runsOf(
  batches: AsyncIterable<RecordBatch>,
  mostRows: number,
  mostBytes: number,
): AsyncGenerator<Data[]> {
  let run: Data[] = [];
  let filled = 0;
  for await (const { data } of batches) {
    const share = Math.max(1 / mostRows, data.byteLength / data.length / mostBytes);
    for (let from = 0; from < data.length; ) {
      if (filled >= 1) {
        yield run;
        [run, filled] = [[], 0];
      }
      const count = Math.min(data.length - from, Math.ceil((1 - filled) / share));
      run.push(data.slice(from, count));
      filled += count * share;
      from += count;
    }
  }
  yield run;
}

const rowsOf = (columns: ArrowColumn[], length: number): RawRows => ({
  length,
  faults: new Map(),
  cells: async (wanted) => wanted.map(({ index, type }) => arrowCells(columns[index], type)),
});

/** A stream has no index, so its pieces are kept in the scratch space. */
export async function* cutArrow({ source, scratch }: InputFile, options: CutOptions): AsyncGenerator<Cut> {
  const { fields, batches } = await openBatches(source);
  checkColumnCount(source.name, fields.length);
  const [names, types] = [fields.map(({ name }) => name), fields.map(sqlTypeOf)];
  const outline: Outline = {
    syntax: { form: 'arrow' },
    names,
    types,
    ...timesOf(fields),
    rows: 0,
    pieces: [],
    warnings: [],
  };
  const mostRows = Math.min(options.pieceRows, pieceSize.cells / fields.length);
  for await (const run of runsOf(batches, mostRows, options.pieceBytes)) {
    const length = sum(run, (data) => data.length);
    let columns: ArrowColumn[];
    try {
      columns = fields.map(({ type }, index) =>
        arrowColumn(
          run.map(({ children }) => children[index]),
          length,
          type,
        ),
      );
    } catch (error) {
      throw damaged(source.name, 'Arrow', messageOf(error));
    }
    const stored = storedName(outline);
    if (!options.passing) await scratch.put(stored, serialize(columns));
    yield { outline, firstRow: addPiece(outline, length, { stored }).firstRow, rows: rowsOf(columns, length) };
  }
}

export async function loadArrow({ scratch }: InputFile, piece: CountedPiece): Promise<RawRows> {
  return rowsOf(deserialize(await scratch.get((piece as { stored: string }).stored)), piece.rows);
}
