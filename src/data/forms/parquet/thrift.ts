import { ByteWriter } from '../../bytes.ts';

// Thrift's compact protocol, read with no schema so that fields we know nothing of are written back unchanged.
// hyparquet and its writer are no quicker at this, and write back only the fields that they know.

export type Struct = Map<number, { type: number; value: Value }>;
export interface List {
  type: number;
  items: Value[];
}
/** Integers are bigints. A boolean field has its value in its type. */
export type Value = bigint | Uint8Array | List | Struct | null;

const TRUE = 1;
const FALSE = 2;
const BYTE = 3;
const I64 = 6;
const DOUBLE = 7;
const BINARY = 8;
const LIST = 9;
const SET = 10;
const STRUCT = 12;
const LONG_LIST = 15;

export function decodeStruct(bytes: Uint8Array): Struct {
  let at = 0;
  const take = (size: number): Uint8Array => {
    if (at + size > bytes.length) throw new RangeError('the footer ends early');
    at += size;
    return bytes.subarray(at - size, at);
  };
  const byte = (): number => (at < bytes.length ? bytes[at++] : take(1)[0]);
  const unsigned = (): bigint => {
    let value = 0n;
    for (let shift = 0n; shift < 70n; shift += 7n) {
      const next = byte();
      value |= BigInt(next & 127) << shift;
      if (next < 128) return value;
    }
    throw new RangeError('the footer holds a number that is too long');
  };
  const signed = (): bigint => {
    const zigzag = unsigned();
    return (zigzag >> 1n) ^ -(zigzag & 1n);
  };
  const list = (): List => {
    const header = byte();
    const items: Value[] = [];
    for (let left = header >> 4 === LONG_LIST ? Number(unsigned()) : header >> 4; left > 0; left--)
      items.push(value(header & 15));
    return { type: header & 15, items };
  };
  const struct = (): Struct => {
    const fields: Struct = new Map();
    for (let id = 0, header = byte(); header !== 0; header = byte()) {
      id = header >> 4 === 0 ? Number(signed()) : id + (header >> 4);
      const type = header & 15;
      fields.set(id, { type, value: type === TRUE || type === FALSE ? null : value(type) });
    }
    return fields;
  };
  const value = (type: number): Value => {
    if (type <= BYTE) return take(1);
    if (type <= I64) return signed();
    if (type === DOUBLE) return take(8);
    if (type === BINARY) return take(Number(unsigned()));
    if (type === LIST || type === SET) return list();
    if (type === STRUCT) return struct();
    throw new RangeError('the footer holds a value of an unknown type');
  };
  return struct();
}

export function encodeStruct(root: Struct): Buffer {
  const out = new ByteWriter();
  const unsigned = (number: bigint): void => {
    let rest = number;
    for (; rest > 127n; rest >>= 7n) out.byte(Number(rest & 127n) | 128);
    out.byte(Number(rest));
  };
  const signed = (number: bigint): void => unsigned((number << 1n) ^ (number >> 63n));
  const struct = (fields: Struct): void => {
    let last = 0;
    for (const [id, field] of fields) {
      const step = id > last && id - last <= 15 ? id - last : 0;
      out.byte((step << 4) | field.type);
      if (step === 0) signed(BigInt(id));
      write(field.type, field.value);
      last = id;
    }
    out.byte(0);
  };
  const write = (type: number, value: Value): void => {
    if (typeof value === 'bigint') signed(value);
    else if (value instanceof Map) struct(value);
    else if (value instanceof Uint8Array) {
      if (type === BINARY) unsigned(BigInt(value.length));
      out.span(value);
    } else if (value) {
      out.byte((Math.min(value.items.length, LONG_LIST) << 4) | value.type);
      if (value.items.length >= LONG_LIST) unsigned(BigInt(value.items.length));
      for (const item of value.items) write(value.type, item);
    }
  };
  struct(root);
  return out.written();
}

export const numberAt = (struct: Struct, id: number): number =>
  Number((struct.get(id)?.value as bigint | undefined) ?? 0);

export const structsAt = (struct: Struct, id: number): Struct[] =>
  ((struct.get(id)?.value as List | undefined)?.items ?? []) as Struct[];

export function setNumber(struct: Struct, id: number, number: number): void {
  struct.set(id, { type: I64, value: BigInt(number) });
}

export function setStructs(struct: Struct, id: number, items: Struct[]): void {
  struct.set(id, { type: LIST, value: { type: STRUCT, items } });
}
