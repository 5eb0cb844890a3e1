// The passes over rows that growing a tree takes. src/learn/trees/kernels.ts describes each one.
export { logisticGradients, softmaxGradients, softmaxNormalizers, squaredGradients } from './trees/gradients';
export { addWide, subtract, takeTally, tallyPairs } from './trees/histogram';
export { partition } from './trees/partition';
export { addToScores, drawRows, listRows, weighRows } from './trees/rows';
