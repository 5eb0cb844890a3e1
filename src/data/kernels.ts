// The WebAssembly loops over spans of text. Each call copies its input in and its answer out.
import { wasmBase64 } from '../kernels/csv.ts';
import { type Kernels, kernelLender, Layout, MOST_BYTES } from '../wasm/memory.ts';

type Loop = (...values: number[]) => number;
type Exports = Record<
  'scanRows' | 'parseNumbers' | 'numberDistinct' | 'formatNumbers' | 'findUnsafeLines' | 'joinFields',
  Loop
>;

const borrow = kernelLender<Exports>(wasmBase64);

/** The mark of each text that has been in the kernels' memory, by which the columns of a piece share one copy. */
const tenants = new WeakMap<Uint8Array, symbol>();

/** One use of the kernels. It must end before another begins, so nothing may be awaited meanwhile. */
export class KernelCall {
  /** The address of the text. */
  readonly text: number;
  readonly #layout = new Layout();
  readonly #kernels: Kernels<Exports>;

  constructor(text: Uint8Array = new Uint8Array()) {
    this.text = this.#layout.reserve(text.length);
    this.#kernels = borrow(this.#layout.bytes);
    const tenant = tenants.get(text) ?? Symbol();
    tenants.set(text, tenant);
    if (this.#kernels.tenant !== tenant) this.bytes(this.text, text.length).set(text);
    this.#kernels.tenant = tenant;
  }

  get run(): Exports {
    return this.#kernels.run;
  }

  /** Views are good only until the next area is reserved. */
  reserve(bytes: number): number {
    const address = this.#layout.reserve(bytes);
    // Growing is slow, so memory grows in large steps.
    if (this.#layout.bytes > this.#kernels.memory.buffer.byteLength)
      borrow(Math.min(MOST_BYTES, 1.25 * this.#layout.bytes));
    return address;
  }

  put({ buffer, byteOffset, byteLength }: ArrayBufferView): number {
    const address = this.reserve(byteLength);
    this.bytes(address, byteLength).set(new Uint8Array(buffer, byteOffset, byteLength));
    return address;
  }

  bytes(address: number, length: number): Uint8Array {
    return new Uint8Array(this.#kernels.memory.buffer, address, length);
  }

  words(address: number, length: number): Int32Array {
    return new Int32Array(this.#kernels.memory.buffer, address, length);
  }

  doubles(address: number, length: number): Float64Array {
    return new Float64Array(this.#kernels.memory.buffer, address, length);
  }
}

const ROWS_IN_CALL = 8192;

/** A kernel is replaced by its optimised form only between calls, so long loops are cut into several. */
export function inBlocks(length: number, work: (from: number, to: number) => void): void {
  for (let from = 0; from < length; from += ROWS_IN_CALL) work(from, Math.min(length, from + ROWS_IN_CALL));
}
