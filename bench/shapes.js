// Boosting against LightGBM on tables of several shapes: 100 trees of depth 6 on one thread, binning included.
import { sampleRows, seededRandom } from '../dist/src/core/random.js';
import { takeRows } from '../dist/src/core/table.js';
import { measureOne } from '../dist/src/metrics/metrics.js';
import { takeOutcomes } from '../dist/src/metrics/outcomes.js';
import { predict } from '../dist/src/model/model.js';
import { loadFlights } from './dataset.js';
import { BOOSTING, fitOurs, peerOutput } from './learners.js';
import { runPeer } from './sides.js';

const tasks = ['classification', 'regression'];
const TEST_ROWS = 20_000;
/** A setting is of equal quality if its error is within this share of the best setting's. */
const EQUAL_QUALITY = 0.005;

/** `draw` makes one value, and `labelOf` a row's label from a function that gives its features. */
function synthetic({ name, rows, width, classCount, draw, labelOf }) {
  const random = seededRandom(1);
  const normal = () => Math.sqrt(-2 * Math.log(1 - random())) * Math.cos(2 * Math.PI * random());
  const features = Array.from({ length: width }, (_, f) => ({ name: `x${f}`, kind: 'number' }));
  const [train, test] = [rows, Math.min(rows, TEST_ROWS)].map((length) => {
    const values = features.map(() => new Float64Array(length).map(() => draw({ random, normal })));
    const label = new Float64Array(length).map((_, row) => labelOf((f) => values[f][row], normal));
    const columns = new Map(features.map(({ name }, f) => [name, { kind: 'number', values: values[f] }]));
    return { table: { length, columns }, outcomes: { label, classCount } };
  });
  const task = classCount > 0 ? 'classification' : 'regression';
  const targets = [{ name: 'y', task, train: train.outcomes, test: test.outcomes }];
  return { spec: { name }, features, train: train.table, test: test.table, targets };
}

/** Each of `count` features from `first` on matters a little less than the one before, and the signs alternate. */
function fadingSum(x, first, count) {
  let sum = 0;
  for (let i = 0; i < count; i++) sum += ((-1) ** i * x(first + i)) / Math.sqrt(1 + i);
  return sum;
}

const numbers = () =>
  synthetic({
    ...{ name: 'synthetic numbers', rows: 100_000, width: 100, classCount: 0, draw: ({ normal }) => normal() },
    labelOf: (x, normal) => fadingSum(x, 0, 30) + x(30) * x(31) + Math.sin(2 * x(32)) + normal(),
  });

const classes = () =>
  synthetic({
    ...{ name: 'synthetic classes', rows: 100_000, width: 30, classCount: 7, draw: ({ normal }) => normal() },
    labelOf(x, normal) {
      const scores = Array.from({ length: 7 }, (_, k) => fadingSum(x, 3 * k, 6) + x(k) * x(29 - k) + normal());
      return scores.indexOf(Math.max(...scores));
    },
  });

const sparse = () =>
  synthetic({
    ...{ name: 'synthetic flags', rows: 20_000, width: 1000, classCount: 2, draw: ({ random }) => +(random() < 0.02) },
    labelOf: (x, normal) => +(10 * fadingSum(x, 0, 200) + normal() > 0),
  });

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
  const metric = target.task === 'regression' ? 'rmse' : 'logLoss';
  const judged = (seconds, output) => {
    const error = measureOne(metric, target.test, output);
    return { seconds, error, quality: `${metric} ${error.toFixed(5)}` };
  };
  const runTheirs = (setting) => {
    const job = { target: target.name, classCount: target.train.classCount, params: BOOSTING, setting };
    const { seconds } = runPeer(context, 'lightgbm_fit.py', job).result;
    return { ...judged(seconds, peerOutput(context)), setting };
  };
  const settings = peerSettings(dataset);
  let chosen = context.peerSettings?.find((setting) => settings.includes(setting));
  return {
    ours() {
      const { seconds, model } = fitOurs(dataset, target, 'gbt', BOOSTING);
      return judged(seconds, predict(model, dataset.test));
    },
    theirs() {
      if (chosen) return runTheirs(chosen);
      const runs = settings.map(runTheirs);
      for (const run of runs) console.error(`  ${run.setting}: ${run.seconds.toFixed(2)} s, ${run.quality}`);
      const worstAllowed = (1 + EQUAL_QUALITY) * Math.min(...runs.map(({ error }) => error));
      const [quickest] = runs.filter(({ error }) => error <= worstAllowed).sort((a, b) => a.seconds - b.seconds);
      chosen = quickest.setting;
      return quickest;
    },
  };
}

const shape = (name, title, task, goal, load) => {
  const peer = { peer: 'LightGBM', needs: ['lightgbm'], takesManyClasses: true };
  return { name, title, tasks: [task], goal, load, prepare: comparison, ...peer };
};

export const shapeWorks = [
  ...tasks.map((task) => ({
    ...shape(`given-${task}`, `Boosting fit, the given table, ${task}`, task, 0.5),
    needsGivenTable: true,
  })),
  ...tasks.map((task) =>
    shape(`flights-${task}`, `Boosting fit, flights, 1,000,000 × 5, ${task}`, task, 0.5, millionFlights),
  ),
  shape('numbers', 'Boosting fit, synthetic, 100,000 × 100 numbers', 'regression', 0.6, numbers),
  shape('classes', 'Boosting fit, synthetic, 100,000 × 30, seven classes', 'classification', 0.6, classes),
  shape('sparse', 'Boosting fit, synthetic, 20,000 × 1,000, 2% ones', 'classification', 0.7, sparse),
];
