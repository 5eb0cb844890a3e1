// See "Deletion Vector Format" in delta-io/delta's PROTOCOL.md.
import { crc32 } from 'node:zlib';
import { InputError } from '../../core/errors.ts';
import { readRange } from '../../data/bytes.ts';
import { limits } from '../../data/limits.ts';
import type { DeletionVector } from '../../documents/data-file.ts';
import { type FileStore, sourceIn } from '../file-store.ts';
import { readRoaring } from './roaring.ts';

const Z85 = '0123456789abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ.-:+=^!/*?&<>()[]{}@%$#';
const UUID_CHARACTERS = 20;
const PORTABLE_MAGIC = 1_681_511_377;
/** An older layout, which the protocol's own example of an inline vector has, big-endian. */
const NATIVE_MAGIC = 1_681_511_376;

function decodeZ85(text: string): Buffer | undefined {
  if (text.length % 5 !== 0) return undefined;
  const bytes = Buffer.alloc((4 * text.length) / 5);
  for (let word = 0; word < text.length / 5; word++) {
    const digits = [...text.slice(5 * word, 5 * word + 5)].map((character) => Z85.indexOf(character));
    const value = digits.reduce((total, digit) => 85 * total + digit, 0);
    if (digits.includes(-1) || value >= 2 ** 32) return undefined;
    bytes.writeUInt32BE(value, 4 * word);
  }
  return bytes;
}

/** The URI, from the table's folder, that an optional folder and an encoded UUID stand for. */
export function vectorFileName(encoded: string): string | undefined {
  const hex = decodeZ85(encoded.slice(-UUID_CHARACTERS))?.toString('hex');
  if (hex?.length !== 32) return undefined;
  const folder = encodeURIComponent(encoded.slice(0, -UUID_CHARACTERS));
  return `${folder && `${folder}/`}deletion_vector_${hex.replace(/(.{8})(.{4})(.{4})(.{4})/, '$1-$2-$3-$4-')}.bin`;
}

async function bytesOf(store: FileStore, vector: DeletionVector): Promise<Buffer | undefined> {
  if ('inline' in vector) return decodeZ85(vector.inline)?.subarray(0, vector.size);
  const { file, offset, size } = vector;
  if (offset + size + 8 > file.size) return undefined;
  const framed = await readRange(sourceIn(store, file), offset, offset + size + 8);
  const bytes = framed.subarray(4, -4);
  return framed.readUInt32BE(0) === size && framed.readUInt32BE(size + 4) === crc32(bytes) ? bytes : undefined;
}

/** No file that can be read has 2^32 rows, so all positions are in the first 32-bit bitmap. */
function positionsIn(bytes: Buffer, count: number): Uint32Array | undefined {
  try {
    if (bytes.readUInt32LE(0) === PORTABLE_MAGIC && bytes.readUInt32LE(12) === 0)
      return readRoaring(bytes.subarray(16), count);
    if ([bytes.readUInt32LE(0), bytes.readUInt32BE(0)].includes(NATIVE_MAGIC))
      return readRoaring(bytes.subarray(12), count);
  } catch (error) {
    if (!(error instanceof RangeError)) throw error;
  }
  return undefined;
}

/** The ascending positions, from 0, of the rows deleted from `dataFile`. */
export async function readDeletionVector(
  store: FileStore,
  vector: DeletionVector,
  dataFile: string,
): Promise<Uint32Array> {
  if (vector.rows === 0) return new Uint32Array();
  const bytes = vector.rows <= limits.rows ? await bytesOf(store, vector) : undefined;
  const positions = bytes && positionsIn(bytes, vector.rows);
  if (positions) return positions;
  const where = 'file' in vector ? store.describe(vector.file.name) : "the table's log";
  throw new InputError(
    `The deletion vector of "${dataFile}", in ${where}, is damaged, so its deleted rows are not known. Restore it, or copy the table again.`,
  );
}
