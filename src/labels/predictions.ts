// The stored form of a piece's predictions. Each says how long it is, so that a file is any number of them in a row:
//   the header's length and the whole length (32 bits each), the header as JSON, key hashes, outputs, inputs.
// Numbers are little-endian, and each section is padded to a multiple of eight bytes.
import { bytesOf, sum } from '../core/numbers.ts';
import type { KeyHashes } from './keys.ts';

export interface Predictions {
  version: number;
  /** When the scoring began, in milliseconds from 1970. */
  scoredAt: number;
  /** The names of the key's columns. */
  key: string[];
  hashes: KeyHashes;
  /** The best model's output, by target. */
  outputs: Map<string, Float64Array>;
  /** A shard of the columns that the label or the weight reads and the scored file had; empty if there are none. */
  inputs: Uint8Array;
}

interface Header extends Pick<Predictions, 'version' | 'scoredAt' | 'key'> {
  rows: number;
  outputs: [target: string, numbers: number][];
  inputBytes: number;
}

const PREFIX_BYTES = 8;
const padded = (bytes: number): number => 8 * Math.ceil(bytes / 8);

export function encodePredictions({ hashes, outputs, inputs, ...about }: Predictions): Uint8Array {
  const header: Header = {
    ...about,
    rows: hashes.length / 2,
    outputs: [...outputs].map(([target, { length }]) => [target, length]),
    inputBytes: inputs.length,
  };
  const sections = [
    Buffer.from(JSON.stringify(header)),
    new Uint8Array(hashes.buffer, hashes.byteOffset, hashes.byteLength),
    ...[...outputs.values()].map(bytesOf),
    inputs,
  ];
  const bytes = Buffer.alloc(PREFIX_BYTES + sum(sections, ({ length }) => padded(length)));
  bytes.writeUInt32LE(sections[0].length, 0);
  bytes.writeUInt32LE(bytes.length, 4);
  let offset = PREFIX_BYTES;
  for (const section of sections) {
    bytes.set(section, offset);
    offset += padded(section.length);
  }
  return bytes;
}

function decode(buffer: ArrayBuffer): Predictions {
  const headerBytes = new DataView(buffer).getUint32(0, true);
  const header: Header = JSON.parse(Buffer.from(buffer, PREFIX_BYTES, headerBytes).toString());
  let offset = PREFIX_BYTES + padded(headerBytes);
  const hashes = new Uint32Array(buffer, offset, 2 * header.rows);
  offset += hashes.byteLength;
  const outputs = new Map<string, Float64Array>();
  for (const [target, numbers] of header.outputs) {
    outputs.set(target, new Float64Array(buffer, offset, numbers));
    offset += 8 * numbers;
  }
  const { version, scoredAt, key } = header;
  return { version, scoredAt, key, hashes, outputs, inputs: new Uint8Array(buffer, offset, header.inputBytes) };
}

export class DamagedPredictions extends Error {}

/** The pieces in a file of `size` bytes, holding one at a time. */
export async function* decodePredictions(
  stream: AsyncIterable<Uint8Array> | Iterable<Uint8Array>,
  size: number,
): AsyncIterable<Predictions> {
  let piece = new Uint8Array(PREFIX_BYTES);
  let filled = 0;
  for await (let chunk of stream) {
    while (chunk.length > 0) {
      const taken = chunk.subarray(0, piece.length - filled);
      piece.set(taken, filled);
      filled += taken.length;
      chunk = chunk.subarray(taken.length);
      if (filled < piece.length) break;
      if (filled === PREFIX_BYTES) piece = grown(piece, size);
      else {
        yield decodeWhole(piece.buffer);
        [piece, filled] = [new Uint8Array(PREFIX_BYTES), 0];
      }
    }
  }
  if (filled > 0) throw new DamagedPredictions();
}

function grown(prefix: Uint8Array, most: number): Uint8Array<ArrayBuffer> {
  const length = new DataView(prefix.buffer).getUint32(4, true);
  if (length <= PREFIX_BYTES || length > most) throw new DamagedPredictions();
  const piece = new Uint8Array(length);
  piece.set(prefix);
  return piece;
}

function decodeWhole(buffer: ArrayBuffer): Predictions {
  try {
    return decode(buffer);
  } catch (cause) {
    throw new DamagedPredictions(undefined, { cause });
  }
}
