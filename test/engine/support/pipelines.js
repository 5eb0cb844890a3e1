const columns = { region: 'category', age: 'number', minutes: 'number', spent: 'number' };
const amount = (models) => ({ task: 'regression', label: 'spent', models });

/** For the shop's visits: five folds, each as long as `numTrees` makes it. */
export const slowSpec = (name, numTrees) => ({
  name,
  columns,
  folds: 5,
  targets: { amount: amount({ gbt: { algorithm: 'gbt', params: { numTrees, maxDepth: 10, learningRate: 0.01 } } }) },
});

/** Quick, and yet with every stage and a fan-out in several. */
export const variedSpec = (name) => ({
  name,
  columns,
  folds: 2,
  targets: {
    amount: amount({
      linear: { algorithm: 'linear', grid: { regParam: [0.001, 1] } },
      forest: { algorithm: 'random-forest', params: { numTrees: 20, maxDepth: 6 } },
    }),
    buys: {
      task: 'classification',
      label: 'spent > 0',
      models: { gbt: { algorithm: 'gbt', params: { numTrees: 30 } } },
    },
  },
});
