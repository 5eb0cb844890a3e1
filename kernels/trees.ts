// The work on rows and histograms that growing a tree takes. src/learn/trees/kernels.ts describes each export.
export {
  logisticGradients,
  pinballGradients,
  softmaxGradients,
  softmaxNormalizers,
  squaredGradients,
  tweedieGradients,
} from './trees/gradients';
export { deferListing, listMasks, maskRows, splitMasks } from './trees/masks';
export { beginTree, divideNode, findBestSplit } from './trees/node';
export { partition } from './trees/partition';
export { findRandomSplit } from './trees/random-split';
export { addToScores, drawRows, listRows, sumRows, weighRows } from './trees/rows';
export * from './trees/settings';
