// As much of the Protocol Buffers wire format as writing ONNX takes.

const VARINT = 0;
const DELIMITED = 2;

/** Bytes that grow: a message, or the packed values of one repeated field. */
export class Message {
  private buffer = Buffer.allocUnsafe(64);
  private length = 0;

  get bytes(): Uint8Array {
    return this.buffer.subarray(0, this.length);
  }

  /** A whole number from 0 to 2^53. */
  varint(value: number): this {
    this.makeSpace(8);
    let rest = value;
    for (; rest >= 128; rest = Math.floor(rest / 128)) this.buffer[this.length++] = 128 + (rest % 128);
    this.buffer[this.length++] = rest;
    return this;
  }

  double(value: number): this {
    this.makeSpace(8);
    this.length = this.buffer.writeDoubleLE(value, this.length);
    return this;
  }

  float(value: number): this {
    this.makeSpace(4);
    this.length = this.buffer.writeFloatLE(value, this.length);
    return this;
  }

  raw(bytes: Uint8Array): this {
    this.makeSpace(bytes.length);
    this.buffer.set(bytes, this.length);
    this.length += bytes.length;
    return this;
  }

  integer(field: number, value: number): this {
    return this.varint(8 * field + VARINT).varint(value);
  }

  /** Text, bytes, another message or packed values. */
  field(field: number, value: string | Uint8Array | Message): this {
    const bytes = typeof value === 'string' ? Buffer.from(value) : value instanceof Message ? value.bytes : value;
    return this.varint(8 * field + DELIMITED)
      .varint(bytes.length)
      .raw(bytes);
  }

  private makeSpace(bytes: number): void {
    if (this.length + bytes <= this.buffer.length) return;
    const larger = Buffer.allocUnsafe(Math.ceil(1.5 * this.length) + bytes);
    this.buffer.copy(larger, 0, 0, this.length);
    this.buffer = larger;
  }
}
