// Rows of text are written column by column, and the columns then interleaved.
import { ByteWriter } from '../bytes.ts';
import { inBlocks, KernelCall } from '../kernels.ts';
import type { Spans } from '../values/cells.ts';

/** A span of text for each row of the output, or one text for them all. */
export type Field = Spans | string;

/** Writes the value that a column has in the output's row `row`. */
export type FieldWriter = (out: ByteWriter, row: number) => void;

export function written(writer: FieldWriter, length: number): Spans {
  const out = new ByteWriter(16 * length);
  const edges = new Int32Array(length + 1);
  for (let row = 0; row < length; row++) {
    writer(out, row);
    edges[row + 1] = out.size;
  }
  return { bytes: out.written(), starts: edges.subarray(0, length), ends: edges.subarray(1) };
}

/** The spans at `picks` plus `shift`. */
export function picked({ bytes, starts, ends }: Spans, picks: ArrayLike<number>, shift = 0): Spans {
  const spans = { bytes, starts: new Int32Array(picks.length), ends: new Int32Array(picks.length) };
  for (let row = 0; row < picks.length; row++) {
    spans.starts[row] = starts[picks[row] + shift];
    spans.ends[row] = ends[picks[row] + shift];
  }
  return spans;
}

function sizeOf(field: Field, length: number): number {
  if (typeof field === 'string') return Buffer.byteLength(field) * length;
  const { starts, ends } = field;
  let size = 0;
  for (let row = 0; row < length; row++) size += ends[row] - starts[row];
  return size;
}

/** `header`, and then each row's fields end to end. */
export function joinFields(fields: Field[], length: number, header = ''): Buffer {
  const call = new KernelCall();
  const places = fields.flatMap((field) => {
    if (typeof field !== 'string') return [call.put(field.bytes), call.put(field.starts), call.put(field.ends), -1];
    const edges = call.put(Int32Array.of(0, Buffer.byteLength(field)));
    return [call.put(Buffer.from(field)), edges, edges + 4, 0];
  });
  const table = call.put(Int32Array.from(places));
  const heading = Buffer.from(header);
  const size = fields.reduce((total, field) => total + sizeOf(field, length), heading.length);
  const out = call.reserve(size);
  call.bytes(out, size).set(heading);
  let end = out + heading.length;
  inBlocks(length, (from, to) => {
    end = call.run.joinFields(table, fields.length, end, from, to);
  });
  return Buffer.from(call.bytes(out, size));
}
