// Comparisons of whole commands, from start to exit, on two cores.
import { createReadStream } from 'node:fs';
import { mkdtemp, rm, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { allRows } from '../dist/src/core/table.js';
import { takeOutcomes } from '../dist/src/metrics/outcomes.js';
import { expandGrid } from '../dist/src/spec/grid.js';
import { loadDataset, readSpec, writeCsv } from './dataset.js';
import { BOOSTING, qualityOf } from './learners.js';
import { root, runFanfold, runPeer } from './sides.js';

const CORES = 2;
const SCORED_ROWS = 3_000_000;
/** The scoring model's training is not timed, so it need not see every row. */
const MOST_TRAINING_ROWS = 200_000;

const kindsOf = ({ features }) => features.map(({ kind }) => kind);

async function sweepComparison(context) {
  const { folder, dataPaths, testPaths, categories } = context;
  const specPath = join(root, 'pipelines/taxi-2013-tuned.json');
  const spec = await readSpec(specPath);
  if (Object.keys(spec.columns).some((name) => !(name in context.dataset.spec.columns))) {
    return { skipped: 'it needs the 2013 taxi trips, given with --spec and --data' };
  }
  const dataset = await loadDataset(spec, dataPaths, testPaths);
  for (const side of ['train', 'test']) await writeCsv(join(folder, `${side}.csv`), dataset, side, dataset.targets);
  const targets = Object.values(spec.targets).map(({ task, models }) => ({
    task,
    models: Object.values(models).map((model) => ({
      algorithm: model.algorithm,
      candidates: expandGrid(model, []).map(({ settings }) => settings),
    })),
  }));
  const metrics = targets.map(({ task }) => (task === 'regression' ? 'rmse' : 'auc'));
  const qualities = (figures) => figures.map((figure, i) => `${metrics[i]} ${figure.toFixed(5)}`).join(', ');
  return {
    async ours() {
      const home = await mkdtemp(join(folder, 'home-'));
      const files = ['--data', ...dataPaths, ...(testPaths.length > 0 ? ['--test', ...testPaths] : [])];
      const { seconds, result } = runFanfold(['train', specPath, ...files, '--home', home, '--workers', `${CORES}`]);
      const figures = Object.keys(spec.targets).map((name, i) => {
        const { best, models } = result.targets[name];
        return models[best].test[metrics[i]];
      });
      return { seconds, quality: qualities(figures) };
    },
    theirs() {
      const job = { targets, kinds: kindsOf(dataset), folds: spec.folds, cores: CORES, categories };
      const { seconds, result } = runPeer(context, 'sweep.py', job);
      return { seconds, quality: qualities(result) };
    },
  };
}

/** Checks that every row was scored, and measures the first pass over the test rows, by the file's last column. */
async function scoredQuality(path, outcomes) {
  const output = new Float64Array(Math.min(outcomes.label.length, SCORED_ROWS));
  let row = -1;
  for await (const line of createInterface({ input: createReadStream(path) })) {
    if (row >= 0 && row < output.length) output[row] = Number(line.slice(line.lastIndexOf(',') + 1));
    row++;
  }
  if (row !== SCORED_ROWS) throw new Error(`${path} holds ${row} rows, not ${SCORED_ROWS}.`);
  await rm(path);
  return qualityOf(takeOutcomes(outcomes, allRows(output.length)), output);
}

async function scoringComparison(context, target) {
  const { folder, dataset, categories } = context;
  const [train, input, output, specPath] = ['fit.csv', 'new.csv', 'scores.csv', 'score.json'].map((name) =>
    join(folder, name),
  );
  await writeCsv(train, dataset, 'train', [target], Math.min(dataset.train.length, MOST_TRAINING_ROWS));
  await writeCsv(input, dataset, 'test', [], SCORED_ROWS);
  const { task } = target;
  const kinds = kindsOf(dataset);
  const models = { gbt: { algorithm: 'gbt', params: BOOSTING } };
  const spec = {
    name: 'bench',
    columns: Object.fromEntries([...kinds.map((kind, i) => [`x${i}`, kind]), ['y0', 'number']]),
    split: { test: 0.01 },
    folds: 2,
    targets: { y: { task, label: task === 'regression' ? 'y0' : 'y0 = 1', models } },
  };
  await writeFile(specPath, JSON.stringify(spec));
  const job = { kinds, task, params: BOOSTING, cores: CORES, categories };
  runPeer(context, 'score.py', { ...job, train });
  return {
    async ours() {
      // A new home each time, so that no run finds its upload or its scores already in storage.
      const home = await mkdtemp(join(folder, 'home-'));
      const where = ['--home', home, '--workers', `${CORES}`];
      runFanfold(['train', specPath, '--data', train, ...where]);
      const { seconds, result } = runFanfold(['score', spec.name, input, '--out', output, ...where]);
      await rm(home, { recursive: true });
      const blobToBlob = (Date.parse(result.finishedAt) - Date.parse(result.startedAt)) / 1000;
      return {
        seconds,
        part: { name: 'blob to blob', seconds: blobToBlob },
        quality: await scoredQuality(output, target.test),
      };
    },
    async theirs() {
      const { seconds } = runPeer(context, 'score.py', { ...job, input, output });
      return { seconds, quality: await scoredQuality(output, target.test) };
    },
  };
}

export const commandWorks = [
  {
    name: 'sweep',
    title: 'All sweeps of taxi-2013-tuned, two cores',
    peer: 'pandas, GridSearchCV, XGBoost',
    needs: ['pandas', 'sklearn', 'xgboost'],
    tasks: ['classification', 'regression'],
    goal: 0.25,
    prepare: sweepComparison,
  },
  {
    name: 'score',
    title: 'Scoring a CSV of 3 million rows, two cores',
    peer: 'pandas, XGBoost',
    needs: ['pandas', 'xgboost'],
    tasks: ['classification', 'regression'],
    goal: 1,
    prepare: scoringComparison,
  },
];
