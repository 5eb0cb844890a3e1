import fc from 'fast-check';
import { expect, test } from 'vitest';
import { ascendingOrder } from '../../src/evaluate/order.ts';

function expectSorted(values) {
  const order = ascendingOrder(values);
  expect(new Set(order).size).toBe(values.length);
  expect(Array.from(order, (i) => values[i] + 0)).toEqual(Array.from(values.toSorted(), (value) => value + 0));
}

test('orders any doubles as the built-in sort does', () => {
  fc.assert(fc.property(fc.float64Array({ noNaN: true, maxLength: 300, size: 'max' }), expectSorted));
});

test('orders long runs of values that differ only in their last bits, of either sign, in a view of a buffer', () => {
  const close = fc.tuple(fc.constantFrom(1, -1, 0.5), fc.nat(2 ** 31)).map(([x, step]) => x + x * step * 2 ** -52);
  fc.assert(
    fc.property(fc.array(close, { maxLength: 400, size: 'max' }), (values) =>
      expectSorted(Float64Array.from([7, ...values]).subarray(1)),
    ),
  );
});
