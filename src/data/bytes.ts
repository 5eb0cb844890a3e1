import type { ByteSource, Scratch } from './contract.ts';

export const TAB = 9;
export const LF = 10;
export const CR = 13;
export const SPACE = 32;
export const QUOTE = 34;
export const COMMA = 44;
export const MINUS = 45;
export const POINT = 46;
export const ZERO = 48;
export const BACKSLASH = 92;

/** A table with 1 for each of these bytes. */
export function byteSet(characters: string): Uint8Array {
  const set = new Uint8Array(256);
  for (const byte of Buffer.from(characters, 'latin1')) set[byte] = 1;
  return set;
}

export function asBuffer(bytes: Uint8Array): Buffer {
  return Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
}

export async function collect(chunks: AsyncIterable<Uint8Array>): Promise<Buffer> {
  const all: Uint8Array[] = [];
  for await (const chunk of chunks) all.push(chunk);
  return Buffer.concat(all);
}

/** A range of a file. One that ends early is a fault of the storage, not of the file. */
export async function* streamRange(source: ByteSource, start: number, end: number): AsyncGenerator<Uint8Array> {
  if (end <= start) return;
  let size = 0;
  for await (const chunk of source.stream(start, end)) {
    size += chunk.length;
    yield chunk;
  }
  if (size !== end - start) throw new Error(`Reading "${source.name}" gave ${size} bytes instead of ${end - start}.`);
}

export async function readRange(source: ByteSource, start: number, end: number): Promise<Buffer> {
  const bytes = Buffer.allocUnsafe(end - start);
  let at = 0;
  for await (const chunk of streamRange(source, start, end)) {
    bytes.set(chunk, at);
    at += chunk.length;
  }
  return bytes;
}

export function sourceOf(name: string, bytes: Uint8Array): ByteSource {
  return {
    name,
    size: bytes.length,
    async *stream(start, end) {
      yield bytes.subarray(start, end);
    },
  };
}

/** For a file that is read within one task. */
export function memoryScratch(): Scratch {
  const kept = new Map<string, Uint8Array>();
  return {
    put: async (name, bytes) => void kept.set(name, bytes),
    get: async (name) => kept.get(name) ?? Promise.reject(new Error(`The scratch space holds no ${name}.`)),
    find: async (name) => kept.get(name),
  };
}

/** The front of a stream, which grows on request and is dropped as it is used. */
export class Lookahead {
  bytes: Buffer = Buffer.alloc(0);
  /** Where `bytes` starts in the stream. */
  offset = 0;
  ended = false;
  readonly #chunks: AsyncIterator<Uint8Array>;

  constructor(chunks: AsyncIterable<Uint8Array>) {
    this.#chunks = chunks[Symbol.asyncIterator]();
  }

  async fill(size: number): Promise<void> {
    const parts: Uint8Array[] = [this.bytes];
    for (let held = this.bytes.length; held < size && !this.ended; ) {
      const next = await this.#chunks.next();
      if (next.done) this.ended = true;
      else held += parts[parts.push(next.value) - 1].length;
    }
    if (parts.length > 1) this.bytes = Buffer.concat(parts);
  }

  drop(size: number): void {
    this.bytes = this.bytes.subarray(size);
    this.offset += size;
  }

  /** What is held, then the remainder of the stream. */
  async *rest(): AsyncGenerator<Uint8Array> {
    try {
      for (; this.bytes.length > 0 || !this.ended; await this.fill(1)) {
        const { bytes } = this;
        this.drop(bytes.length);
        yield bytes;
      }
    } finally {
      await this.close();
    }
  }

  async close(): Promise<void> {
    await this.#chunks.return?.();
  }
}

/** Bytes that grow as they are written. Hot loops `reserve`, then write to `bytes` and move `size` themselves. */
export class ByteWriter {
  bytes: Buffer;
  size = 0;

  constructor(capacity = 1024) {
    this.bytes = Buffer.allocUnsafe(capacity);
  }

  reserve(more: number): void {
    if (this.size + more <= this.bytes.length) return;
    const larger = Buffer.allocUnsafe(Math.max(this.size + more, 2 * this.bytes.length));
    this.bytes.copy(larger, 0, 0, this.size);
    this.bytes = larger;
  }

  byte(value: number): void {
    this.reserve(1);
    this.bytes[this.size++] = value;
  }

  /** For short spans a loop beats a call into the runtime. */
  span(from: Uint8Array, start = 0, end = from.length): void {
    this.reserve(end - start);
    const { bytes, size } = this;
    if (end - start > 64) bytes.set(from.subarray(start, end), size);
    else for (let at = start, to = size; at < end; at++) bytes[to++] = from[at];
    this.size += end - start;
  }

  ascii(text: string): void {
    this.reserve(text.length);
    const { bytes, size } = this;
    for (let i = 0; i < text.length; i++) bytes[size + i] = text.charCodeAt(i);
    this.size += text.length;
  }

  text(text: string): void {
    this.reserve(3 * text.length);
    this.size += this.bytes.write(text, this.size);
  }

  written(): Buffer {
    return this.bytes.subarray(0, this.size);
  }
}
