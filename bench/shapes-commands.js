// How much of a whole `fanfold train` is not fitting, on two wide synthetic tables.
import { mkdtemp, rm, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { writeCsv } from './dataset.js';
import { BOOSTING } from './learners.js';
import { numbers, sparse } from './shapes-synthetic.js';
import { runFanfold } from './sides.js';

/** These also load the stored rows, predict the held folds and store the models. */
const FITTING_STAGES = ['cross-validate', 'refit', 'learn-test-rows'];

/** Returns a function that runs the command once, with one worker, and gives its seconds in all and by stage. */
async function prepare(folder, dataset, numTrees) {
  const [target] = dataset.targets;
  const { task } = target;
  const [data, specPath] = ['whole.csv', 'whole.json'].map((name) => join(folder, name));
  await writeCsv(data, dataset, 'train', [target]);
  const models = { gbt: { algorithm: 'gbt', params: { ...BOOSTING, numTrees } } };
  const spec = {
    name: 'bench',
    columns: Object.fromEntries([...dataset.features.map((_, i) => [`x${i}`, 'number']), ['y0', 'number']]),
    folds: 3,
    targets: { y: { task, label: task === 'regression' ? 'y0' : 'y0 = 1', models } },
  };
  await writeFile(specPath, JSON.stringify(spec));
  return async () => {
    const home = await mkdtemp(join(folder, 'home-'));
    const { seconds, result } = runFanfold(['train', specPath, '--data', data, '--home', home, '--workers', '1']);
    await rm(home, { recursive: true });
    const secondsOf = (names) =>
      result.stages.reduce((sum, each) => sum + (names.includes(each.stage) ? each.seconds : 0), 0);
    const parts = {
      fitting: FITTING_STAGES,
      reading: ['ingest', 'store'],
      profile: ['features'],
      evaluation: ['evaluate'],
    };
    return { seconds, ...Object.fromEntries(Object.entries(parts).map(([part, names]) => [part, secondsOf(names)])) };
  };
}

/** Each has enough trees to fit for about ten seconds. */
export const wholeRuns = [
  { name: 'whole-numbers', title: 'Synthetic, 100,000 × 100 numbers, 300 trees', load: numbers, numTrees: 300 },
  { name: 'whole-sparse', title: 'Synthetic, 20,000 × 1,000, 2% ones, 4,500 trees', load: sparse, numTrees: 4500 },
].map(({ load, numTrees, ...run }) => ({ ...run, prepare: (folder) => prepare(folder, load(), numTrees) }));
