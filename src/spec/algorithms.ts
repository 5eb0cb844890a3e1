import { linearParams, sgdParams } from './linear-params.ts';
import { boostingParams, exactForestParams, forestParams } from './tree-params.ts';

export const paramSchemas = {
  logistic: linearParams,
  linear: linearParams,
  'linear-sgd': sgdParams,
  'random-forest': forestParams,
  gbt: boostingParams,
  'exact-forest': exactForestParams,
};

export type Algorithm = keyof typeof paramSchemas;
