import { expect, it } from 'vitest';
import { z } from 'zod';
import { boostingParams, exactForestParams, forestParams } from '../../src/spec/tree-params.ts';

it('takes MLlib’s names for boosting’s rounds and step', () => {
  const parsed = boostingParams.parse({ maxIter: 7, stepSize: 0.5 });
  expect(parsed).toEqual(boostingParams.parse({ numTrees: 7, learningRate: 0.5 }));
  expect(boostingParams.parse(parsed)).toEqual(parsed);
  expect(boostingParams.parse({})).toMatchObject({ numTrees: 100, learningRate: 0.1 });
});

it('refuses a parameter under both its names', () => {
  expect(() => boostingParams.parse({ maxIter: 7, numTrees: 7 })).toThrow(/only one/);
  expect(() => boostingParams.parse({ stepSize: 0.1, learningRate: 0.1 })).toThrow(/only one/);
});

it('checks featureSubsetStrategy', () => {
  const isValid = (featureSubsetStrategy) => forestParams.safeParse({ featureSubsetStrategy }).success;
  expect(['sqrt', 3, '3', 0.5, '1.0'].every(isValid)).toBe(true);
  expect(['half', 0, -1, 1.5, '0.0', '', true].some(isValid)).toBe(false);
});

it('describes every parameter in its JSON schema', () => {
  for (const schema of [forestParams, boostingParams, exactForestParams]) {
    const { properties } = z.toJSONSchema(schema);
    expect(Object.keys(schema.shape).filter((key) => !properties[key].description)).toEqual([]);
  }
});
