// Comparisons of one learner with its peer: rows already in memory, one thread.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { RandomForestClassifier, RandomForestRegression } from 'ml-random-forest';
import { sampleRows } from '../dist/src/core/random.js';
import { allRows } from '../dist/src/core/table.js';
import { learners } from '../dist/src/learn/learners.js';
import { measure } from '../dist/src/metrics/metrics.js';
import { takeOutcomes } from '../dist/src/metrics/outcomes.js';
import { predict } from '../dist/src/model/model.js';
import { paramSchemas } from '../dist/src/spec/algorithms.js';
import { cpuTimed, runPeer } from './sides.js';

export const BOOSTING = { numTrees: 100, maxDepth: 6, learningRate: 0.1 };
const FOREST = { numTrees: 25, maxDepth: 10 };
const LOGISTIC = { regParam: 0.01 };
const SMALL_TABLE = 1000;

export function qualityOf(outcomes, output, metric = outcomes.classCount > 0 ? 'auc' : 'rmse') {
  return `${metric} ${measure(outcomes, output)[metric].toFixed(5)}`;
}

export function fitOurs({ train, features }, target, algorithm, params, rows = allRows(train.length)) {
  const set = { table: train, features, rows, ...target.train, seed: 1234 };
  const { seconds, result } = cpuTimed(() => [
    ...learners[algorithm].fit(set, [paramSchemas[algorithm].parse(params)]),
  ]);
  if (result[0].error) throw new Error(result[0].error);
  return { seconds, model: result[0].model };
}

export function peerOutput({ folder }) {
  return new Float64Array(new Uint8Array(readFileSync(join(folder, 'output.f64'))).buffer);
}

/** The peer's own time for the work, and its predictions measured as ours are. */
function peerSide(context, target, job, metric) {
  const { result } = runPeer(context, 'learners.py', { ...job, target: target.name, task: target.task });
  return { seconds: result.seconds, quality: qualityOf(target.test, peerOutput(context), metric) };
}

function fitComparison(context, target, algorithm, params, metric) {
  const { dataset, categories } = context;
  return {
    ours() {
      const { seconds, model } = fitOurs(dataset, target, algorithm, params);
      return { seconds, quality: qualityOf(target.test, predict(model, dataset.test), metric) };
    },
    theirs: () => peerSide(context, target, { work: algorithm, params, categories }, metric),
  };
}

function predictionComparison(context, target) {
  const { dataset, categories } = context;
  const { model } = fitOurs(dataset, target, 'gbt', BOOSTING);
  return {
    ours() {
      // A new object, so that the time includes compiling the model.
      const { seconds, result } = cpuTimed(() => predict({ ...model }, dataset.test));
      return { seconds, quality: qualityOf(target.test, result) };
    },
    theirs: () => peerSide(context, target, { work: 'predict', params: BOOSTING, categories }),
  };
}

function smallForestComparison({ dataset }, target) {
  const { train, test, features } = dataset;
  const [rows, testRows] = [sampleRows(train.length, SMALL_TABLE), sampleRows(test.length, 10 * SMALL_TABLE)];
  const outcomes = takeOutcomes(target.test, testRows);
  const matrixOf = (table, some) => {
    const columns = features.map(({ name }) => table.columns.get(name));
    return Array.from(some, (row) => columns.map(({ values, codes }) => (values ?? codes)[row] || 0));
  };
  return {
    ours() {
      const params = { ...FOREST, featureSubsetStrategy: 'all' };
      const { seconds, model } = fitOurs(dataset, target, 'random-forest', params, rows);
      return { seconds, quality: qualityOf(outcomes, predict(model, test, testRows)) };
    },
    theirs() {
      const Forest = target.task === 'regression' ? RandomForestRegression : RandomForestClassifier;
      const treeOptions = { maxDepth: FOREST.maxDepth };
      const forest = new Forest({ nEstimators: FOREST.numTrees, replacement: false, noOOB: true, treeOptions });
      const [matrix, labels] = [matrixOf(train, rows), Array.from(rows, (row) => target.train.label[row])];
      const { seconds } = cpuTimed(() => forest.train(matrix, labels));
      const output = Float64Array.from(forest.predictionValues(matrixOf(test, testRows)).mean('row'));
      return { seconds, quality: qualityOf(outcomes, output) };
    },
  };
}

const boostingFit = (task) => ({
  name: `boosting-${task}`,
  title: `Boosting fit, ${task}, 100 trees of depth 6`,
  peer: 'XGBoost',
  needs: ['xgboost'],
  tasks: [task],
  goal: 0.8,
  prepare: (context, target) => fitComparison(context, target, 'gbt', BOOSTING),
});

export const learnerWorks = [
  boostingFit('classification'),
  boostingFit('regression'),
  {
    name: 'forest',
    title: 'Forest fit, 25 trees of depth 10',
    peer: 'scikit-learn',
    needs: ['sklearn'],
    tasks: ['regression', 'classification'],
    goal: 0.15,
    prepare: (context, target) => fitComparison(context, target, 'random-forest', FOREST),
  },
  {
    name: 'logistic',
    title: 'Logistic fit, L2 0.01',
    peer: 'scikit-learn',
    needs: ['sklearn'],
    tasks: ['classification'],
    goal: 1,
    prepare: (context, target) => fitComparison(context, target, 'logistic', LOGISTIC, 'logLoss'),
  },
  {
    name: 'predict',
    title: 'Prediction of the test rows, 100 trees',
    peer: 'XGBoost',
    needs: ['xgboost'],
    tasks: ['classification', 'regression'],
    goal: 0.8,
    prepare: predictionComparison,
  },
  {
    name: 'small-forest',
    title: 'Forest fit on 1,000 rows, 25 trees of depth 10',
    peer: 'ml-random-forest',
    needs: [],
    tasks: ['regression', 'classification'],
    prepare: smallForestComparison,
  },
];
