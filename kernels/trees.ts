// The passes over rows that growing a tree takes. src/learn/trees/kernels.ts describes each one.
export { logisticGradients, softmaxGradients, softmaxNormalizers, squaredGradients } from './trees/gradients';
export { addPairs, addWide, subtract } from './trees/histogram';
export { addToScores, drawRows, listRows, partition, weighRows } from './trees/rows';
