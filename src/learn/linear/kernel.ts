import { wasmBase64 } from '../../kernels/linear.ts';

/** The exports of kernels/linear.ts, which says what each takes. */
interface Exports {
  describeRows(rows: number, blockRows: number, weighted: boolean, dense: number, oneHot: number, slopes: number): void;
  describeModel(family: number, outputs: number, slots: number): void;
  evaluate(blocks: number, coefficients: number, gradient: number, scratch: number): number;
  addGram(
    sums: number,
    firsts: number,
    values: number,
    cells: number,
    weights: number,
    spare: number,
    count: number,
    rows: number,
  ): void;
}

export interface Kernel {
  exports: Exports;
  memory: WebAssembly.Memory;
  /** Whose rows the memory holds. */
  tenant?: symbol;
}

const PAGE_BYTES = 65_536;
/** The first page holds the kernel's constants. */
export const FIRST_FREE_BYTE = PAGE_BYTES;
export const MOST_BYTES = 2 ** 32 - PAGE_BYTES;

let compiled: WebAssembly.Module | undefined;
// A memory cannot shrink, and the collector is slow to notice a dead one. Held weakly, it serves the next fit if it
// is still there and is freed if not, so there is never more than one.
let latest: WeakRef<Kernel> | undefined;

/** The process's kernel, with at least this much memory. */
export function kernelWith(bytes: number): Kernel {
  const kernel = latest?.deref() ?? instantiate();
  const lacking = bytes - kernel.memory.buffer.byteLength;
  if (lacking > 0) kernel.memory.grow(Math.ceil(lacking / PAGE_BYTES));
  return kernel;
}

function instantiate(): Kernel {
  compiled ??= new WebAssembly.Module(Buffer.from(wasmBase64, 'base64'));
  const memory = new WebAssembly.Memory({ initial: 1 });
  const { exports } = new WebAssembly.Instance(compiled, { env: { memory } });
  const kernel = { exports: exports as unknown as Exports, memory };
  latest = new WeakRef(kernel);
  return kernel;
}
