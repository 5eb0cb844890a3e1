import { InputError } from '../core/errors.ts';

const PAGE_BYTES = 65_536;
export const MOST_BYTES = 2 ** 32 - PAGE_BYTES;

/** Hands out addresses in a kernel's memory. */
export class Layout {
  // Kernels keep the first 80 KB for themselves, and read address 0 as "none".
  bytes = 80 * 1024;

  /** Each area starts on a cache line and has a spare one after it, since SIMD passes overrun their last row. */
  reserve(bytes: number): number {
    const address = this.bytes;
    this.bytes += 64 * Math.ceil(bytes / 64) + 64;
    return address;
  }
}

export interface Kernels<Exports> {
  run: Exports;
  memory: WebAssembly.Memory;
  /** A borrower may leave its mark here, to know later that the memory still holds its rows. */
  tenant?: symbol;
}

/**
 * Lends out one instance of a kernel module, with at least so many bytes of memory and whatever the last borrower
 * left there. A memory is freed only by garbage collection, so a new one for each call would pile up. The reference
 * is weak so that an idle worker does not hold on to it.
 */
export function kernelLender<Exports>(wasmBase64: string): (bytes: number) => Kernels<Exports> {
  let module: WebAssembly.Module | undefined;
  let last: WeakRef<Kernels<Exports>> | undefined;
  return (bytes) => {
    if (bytes > MOST_BYTES) {
      throw new InputError(
        'This model needs over 4 GB of memory. Lower split.sample, or use fewer features.',
        'too-large',
      );
    }
    const pages = Math.ceil(bytes / PAGE_BYTES);
    let kernels = last?.deref();
    if (!kernels) {
      module ??= new WebAssembly.Module(Buffer.from(wasmBase64, 'base64'));
      const memory = new WebAssembly.Memory({ initial: pages });
      kernels = { run: new WebAssembly.Instance(module, { env: { memory } }).exports as Exports, memory };
      last = new WeakRef(kernels);
    }
    const lacking = pages - kernels.memory.buffer.byteLength / PAGE_BYTES;
    if (lacking > 0) kernels.memory.grow(lacking);
    return kernels;
  };
}
