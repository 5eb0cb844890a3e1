import { expect, it } from 'vitest';
import { InputError } from '../../src/core/errors.ts';
import { wasmBase64 } from '../../src/kernels/tree-leaves.ts';
import { kernelLender } from '../../src/wasm/memory.ts';

it('grows one memory rather than making another, and refuses more than it can address', () => {
  const lend = kernelLender(wasmBase64);
  const { memory } = lend(100_000);
  expect(lend(1_000_000).memory).toBe(memory);
  expect(memory.buffer.byteLength).toBeGreaterThanOrEqual(1_000_000);
  expect(() => lend(2 ** 32)).toThrow(InputError);
});
