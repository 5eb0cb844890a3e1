// Boosting against LightGBM on tables of several shapes: 100 trees of depth 6 on one thread, binning included.
import { sampleRows } from '../dist/src/core/random.js';
import { takeRows } from '../dist/src/core/table.js';
import { formatCount } from '../dist/src/core/text.js';
import { measureOne } from '../dist/src/metrics/metrics.js';
import { takeOutcomes } from '../dist/src/metrics/outcomes.js';
import { predict } from '../dist/src/model/model.js';
import { loadFlights } from './dataset.js';
import { BOOSTING, fitOurs, peerOutput } from './learners.js';
import { classes, numbers, small, sparse } from './shapes-synthetic.js';
import { runPeer, runScript } from './sides.js';

const tasks = ['classification', 'regression'];
/** A setting is of equal quality if its error is within this share of the best setting's. */
const EQUAL_QUALITY = 0.005;
/** Each setting is tried for this many rounds, from which its time for all is foretold. */
const TRIAL_ROUNDS = 10;

async function millionFlights() {
  const all = await loadFlights();
  const rows = sampleRows(all.train.length, 1_000_000);
  const targets = all.targets.map((target) => ({ ...target, train: takeOutcomes(target.train, rows) }));
  return { ...all, train: takeRows(all.train, rows), targets };
}

/** The ways in which LightGBM can do the same work. */
function peerSettings({ features }) {
  const categories = features.some(({ kind }) => kind === 'category') ? [['native'], ['codes']] : [[]];
  const layouts = ['row-wise', 'column-wise'].flatMap((layout) => [[layout], [layout, 'quantised']]);
  return categories.flatMap((kind) => layouts.map((layout) => [...layout, ...kind].join('+')));
}

function comparison(context, target) {
  const { dataset } = context;
  const errorOf = (output) => measureOne(target.task === 'regression' ? 'rmse' : 'logLoss', target.test, output);
  const runTheirs = (setting, numTrees) => {
    const job = {
      target: target.name,
      classCount: target.train.classCount,
      params: { ...BOOSTING, numTrees },
      setting,
    };
    const { result } = runPeer(context, 'lightgbm_fit.py', job);
    return { ...result, error: errorOf(peerOutput(context)), setting };
  };
  const quickestOf = (settings) => {
    const trials = settings.map((setting) => {
      const { seconds, prepared, error } = runTheirs(setting, TRIAL_ROUNDS);
      const foretold = prepared + ((seconds - prepared) * BOOSTING.numTrees) / TRIAL_ROUNDS;
      console.error(`  ${setting}: about ${foretold.toFixed(2)} s, error ${error.toFixed(5)}`);
      return { setting, foretold, error };
    });
    const worstAllowed = (1 + EQUAL_QUALITY) * Math.min(...trials.map(({ error }) => error));
    return trials.filter(({ error }) => error <= worstAllowed).sort((a, b) => a.foretold - b.foretold)[0].setting;
  };
  const settings = peerSettings(dataset);
  const chosen = context.peerSettings?.find((setting) => settings.includes(setting)) ?? quickestOf(settings);
  return {
    ours() {
      const { seconds, model } = fitOurs(dataset, target, 'gbt', BOOSTING);
      return { seconds, error: errorOf(predict(model, dataset.test)) };
    },
    theirs: () => runTheirs(chosen, BOOSTING.numTrees),
  };
}

function firstFitComparison(context, target) {
  const { ours, theirs } = comparison(context, target);
  return { ours: () => ({ ...ours(), seconds: runScript('shapes-first-fit.js') }), theirs };
}

const shape = (name, title, task, goal, load) => {
  const peer = { peer: 'LightGBM', needs: ['lightgbm'], takesManyClasses: true };
  return { name, title, tasks: [task], goal, load, prepare: comparison, ...peer };
};

export const shapeWorks = [
  ...tasks.map((task) => ({
    ...shape(`given-${task}`, undefined, task, 0.5),
    titleOf: ({ spec, train, features }) =>
      `\`${spec.name}\`, ${formatCount(train.length)} × ${features.length}, ${task}`,
    needsGivenTable: true,
  })),
  ...tasks.map((task) => shape(`flights-${task}`, `Flights, 1,000,000 × 5, ${task}`, task, 0.5, millionFlights)),
  shape('numbers', 'Synthetic, 100,000 × 100 numbers', 'regression', 0.6, numbers),
  shape('classes', 'Synthetic, 100,000 × 30, seven classes', 'classification', 0.6, classes),
  shape('sparse', 'Synthetic, 20,000 × 1,000, 2% ones', 'classification', 0.7, sparse),
  {
    ...shape('first-fit', 'Synthetic, 1,000 × 10, a process’s first fit', 'regression', undefined, small),
    prepare: firstFitComparison,
  },
];
