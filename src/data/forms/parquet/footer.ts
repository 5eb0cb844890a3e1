import { messageOf } from '../../../core/errors.ts';
import { sum } from '../../../core/numbers.ts';
import { readRange } from '../../bytes.ts';
import type { ByteSource } from '../../contract.ts';
import { formatBytes, limits, tooLarge } from '../../limits.ts';
import { damaged } from '../recognise.ts';
import {
  decodeStruct,
  encodeStruct,
  type List,
  numberAt,
  type Struct,
  setNumber,
  setStructs,
  structsAt,
} from './thrift.ts';

// Row groups can be moved between files as they are, once the offsets in the footer are changed to match.

export const MAGIC = Buffer.from('PAR1');

/** Field numbers in the format's parquet.thrift. */
const FILE = { schema: 2, rows: 3, groups: 4, notes: 5 };
const ELEMENT = { name: 4, children: 5, id: 9 };
const NOTE = { key: 1, value: 2 };
const GROUP = { chunks: 1, unpackedBytes: 2, rows: 3, offset: 5, ordinal: 7 };
const CHUNK = { offset: 2, details: 3, pageIndexes: [4, 5, 6, 7] };
const DETAILS = { path: 3, bytes: 7, pageOffsets: [9, 10, 11], bloomFilter: [14, 15] };

export interface RowGroup {
  struct: Struct;
  rows: number;
  unpackedBytes: number;
  start: number;
  end: number;
}

export interface Footer {
  struct: Struct;
  groups: RowGroup[];
}

const detailsOf = (chunk: Struct): Struct => chunk.get(CHUNK.details)?.value as Struct;

/** Some old writers left a page header out of a chunk's size. */
const SLACK = 128;

function rowGroupOf(struct: Struct, dataEnd: number): RowGroup {
  let start = dataEnd;
  let end = 0;
  for (const details of structsAt(struct, GROUP.chunks).map(detailsOf)) {
    const first = Math.min(
      dataEnd,
      ...DETAILS.pageOffsets.map((id) => numberAt(details, id)).filter((offset) => offset >= MAGIC.length),
    );
    start = Math.min(start, first);
    end = Math.max(end, first + numberAt(details, DETAILS.bytes) + SLACK);
  }
  const sizes = { rows: numberAt(struct, GROUP.rows), unpackedBytes: numberAt(struct, GROUP.unpackedBytes) };
  return { struct, ...sizes, start, end: Math.min(end, dataEnd) };
}

/** Most footers come with the first request. */
const TAIL_BYTES = 65_536;

export async function readFooter(source: ByteSource): Promise<Footer> {
  const { name, size } = source;
  let tail = await readRange(source, Math.max(0, size - TAIL_BYTES), size);
  const length = size >= 12 && tail.subarray(-4).equals(MAGIC) ? tail.readUInt32LE(tail.length - 8) : size;
  const start = size - 8 - length;
  if (start < MAGIC.length) throw damaged(name, 'Parquet', 'it has no footer');
  if (length > limits.parquetFooterBytes) {
    throw tooLarge(
      name,
      `has a footer of more than ${formatBytes(limits.parquetFooterBytes)}`,
      'Write it with larger row groups.',
    );
  }
  if (length + 8 > tail.length) tail = await readRange(source, start, size);
  try {
    const struct = decodeStruct(tail.subarray(-8 - length, -8));
    const groups = structsAt(struct, FILE.groups).map((group) => rowGroupOf(group, start));
    return { struct, groups: groups.filter(({ rows }) => rows > 0) };
  } catch (error) {
    throw damaged(name, 'Parquet', messageOf(error));
  }
}

/** Makes a row group's entry fit bytes that have moved by `distance`. Indexes lie outside them and are dropped. */
export function moveGroup({ struct }: RowGroup, distance: number): void {
  const move = (owner: Struct, id: number): void => {
    if (numberAt(owner, id) >= MAGIC.length) setNumber(owner, id, Math.max(0, numberAt(owner, id) + distance));
  };
  move(struct, GROUP.offset);
  struct.delete(GROUP.ordinal);
  for (const chunk of structsAt(struct, GROUP.chunks)) {
    move(chunk, CHUNK.offset);
    for (const id of CHUNK.pageIndexes) chunk.delete(id);
    for (const id of DETAILS.pageOffsets) move(detailsOf(chunk), id);
    for (const id of DETAILS.bloomFilter) detailsOf(chunk).delete(id);
  }
}

/** The end of a file that has the schema of `footer` and these row groups. */
export function footerBytes(footer: Footer, groups: RowGroup[]): Buffer {
  const struct = new Map(footer.struct);
  setNumber(
    struct,
    FILE.rows,
    sum(groups, ({ rows }) => rows),
  );
  setStructs(
    struct,
    FILE.groups,
    groups.map((group) => group.struct),
  );
  const body = encodeStruct(struct);
  const length = Buffer.alloc(4);
  length.writeUInt32LE(body.length);
  return Buffer.concat([body, length, MAGIC]);
}

/** Renames the columns of a schema that has no nested ones. */
export function renameColumns({ struct }: Footer, groups: RowGroup[], names: string[]): void {
  const encoded = names.map((name) => Buffer.from(name));
  for (const [index, element] of structsAt(struct, FILE.schema).slice(1).entries()) {
    Object.assign(element.get(ELEMENT.name) ?? {}, { value: encoded[index] });
  }
  for (const group of groups) {
    for (const [index, chunk] of structsAt(group.struct, GROUP.chunks).entries()) {
      Object.assign(detailsOf(chunk).get(DETAILS.path)?.value as List, { items: [encoded[index]] });
    }
  }
}

export function sameSchema(a: Footer, b: Footer): boolean {
  const schemaOf = ({ struct }: Footer): Buffer => Buffer.concat(structsAt(struct, FILE.schema).map(encodeStruct));
  return schemaOf(a).equals(schemaOf(b));
}

const textAt = (struct: Struct, id: number): string => String(Buffer.from((struct.get(id)?.value as Uint8Array) ?? []));

/** The value that the writer stored under a key. */
export function noteIn({ struct }: Footer, key: string): string | undefined {
  const note = structsAt(struct, FILE.notes).find((each) => textAt(each, NOTE.key) === key);
  return note && textAt(note, NOTE.value);
}

/** The name of each top-level column, and its field id if it has one. The schema is a tree, listed depth first. */
export function topColumns({ struct }: Footer): { names: string[]; ids: (number | undefined)[] } {
  const columns: Struct[] = [];
  let nestedLeft = 0;
  for (const element of structsAt(struct, FILE.schema).slice(1)) {
    if (nestedLeft > 0) nestedLeft--;
    else columns.push(element);
    nestedLeft += numberAt(element, ELEMENT.children);
  }
  return {
    names: columns.map((column) => textAt(column, ELEMENT.name)),
    ids: columns.map((column) => (column.has(ELEMENT.id) ? numberAt(column, ELEMENT.id) : undefined)),
  };
}
