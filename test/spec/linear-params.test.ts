import { expect, it } from 'vitest';
import { linearParams, penaltyOf, sgdParams } from '../../src/spec/linear-params.ts';

it.each([linearParams, sgdParams])('takes the penalty by name or by mix, but not both', (schema) => {
  expect(penaltyOf(schema.parse({ regParam: 2, regType: 'l1' }))).toEqual({ l1: 2, l2: 0 });
  expect(penaltyOf(schema.parse({ regParam: 2, regType: 'l2' }))).toEqual({ l1: 0, l2: 2 });
  expect(penaltyOf(schema.parse({ regParam: 2, elasticNetParam: 0.25 }))).toEqual({ l1: 0.5, l2: 1.5 });
  expect(() => schema.parse({ regType: 'l2', elasticNetParam: 1 })).toThrow('not both');
  expect(Object.keys(schema.shape)).toContain('regType');
});
