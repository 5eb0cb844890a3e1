// Times Fanfold and its peers in turn on the same rows, and prints a Markdown table. See README.md here.
import { rmSync } from 'node:fs';
import { mkdtemp, readFile } from 'node:fs/promises';
import { availableParallelism, cpus, tmpdir, totalmem } from 'node:os';
import { join } from 'node:path';
import { Command, InvalidArgumentError, Option } from 'commander';
import { formatCount } from '../dist/src/core/text.js';
import { commandWorks } from './commands.js';
import { loadDataset, readSpec, writeArrays } from './dataset.js';
import { learnerWorks } from './learners.js';
import { findPython, root } from './sides.js';

const works = [...learnerWorks, ...commandWorks];
/** Without --repeats, a comparison runs three times unless that would take longer than this. */
const BUDGET_SECONDS = 75;
const FEW_LEVELS = 16;
const pipNames = { sklearn: 'scikit-learn' };

function parseFlags() {
  const count = (text) => {
    if (!/^[1-9]\d*$/.test(text)) throw new InvalidArgumentError('Give a whole number from 1.');
    return Number(text);
  };
  const program = new Command('npm run bench --')
    .option('--spec <file>', 'a pipeline file (default: flight delays)')
    .option('--data <path...>', 'files or folders to train on')
    .option('--test <path...>', 'files or folders of test rows', [])
    .addOption(new Option('--only <name...>', 'comparisons to run').choices(works.map(({ name }) => name)))
    .option('--repeats <n>', 'runs of each side (default: 3, or 1 for slow comparisons)', count)
    .addOption(new Option('--categories <how>', 'how XGBoost gets categories').choices(['native', 'codes']))
    .parse();
  const flags = program.opts();
  if (Boolean(flags.spec) !== Boolean(flags.data)) program.error('Give --spec and --data together.');
  return flags;
}

/** The flights pipeline, with the minutes of delay as a second target. */
async function flights() {
  const spec = await readSpec(join(root, 'pipelines/flight-delays.json'));
  spec.targets.minutes = { task: 'regression', label: 'delay', models: {} };
  return { spec, dataPaths: [join(root, 'node_modules/vega-datasets/data/flights-3m.parquet')] };
}

/** XGBoost is quicker on plain codes, and loses nothing by them until a category has many levels. */
function bestCategories({ features, train }) {
  return features.some(({ name }) => train.columns.get(name).levels?.length > FEW_LEVELS) ? 'native' : 'codes';
}

function median(runs) {
  const sorted = runs.map(({ seconds }) => seconds).sort((a, b) => a - b);
  return (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;
}

/** A row of the table, or why there is none. */
async function compare(work, context, repeats) {
  const lacking = work.needs.filter((name) => !context.python.versions[name]);
  if (lacking.length > 0) {
    const apt = lacking.map((name) => `python3-${name}`).join(' ');
    const pip = lacking.map((name) => pipNames[name] ?? name).join(' ');
    return { skipped: `install its peer with \`apt-get install ${apt}\` or \`pip install ${pip}\`` };
  }
  const suitable = context.dataset.targets.filter(({ train }) => train.classCount <= 2);
  const [target] = work.tasks.flatMap((task) => suitable.filter((each) => each.task === task));
  if (!target)
    return { skipped: `the pipeline has no suitable target (${work.tasks.join(' or ')}; at most two classes)` };
  const sides = await work.prepare(context, target);
  if (sides.skipped) return sides;

  const [ours, theirs] = [[], []];
  do {
    ours.push(await sides.ours());
    theirs.push(await sides.theirs());
    console.error(`${work.name}: ${ours.at(-1).seconds.toFixed(2)} s against ${theirs.at(-1).seconds.toFixed(2)} s`);
  } while (ours.length < (repeats ?? (3 * (ours[0].seconds + theirs[0].seconds) > BUDGET_SECONDS ? 1 : 3)));
  const ratio = median(ours) / median(theirs);
  const goal = work.goal ? `≤ ${work.goal}, ${ratio <= work.goal ? 'met' : '**missed**'}` : '';
  const timeOf = (runs) => `${Number(median(runs).toPrecision(3))} s`;
  const part = ours[0].part ? ` (${ours[0].part.name} ${timeOf(ours.map((run) => run.part))})` : '';
  const seconds = [timeOf(ours) + part, timeOf(theirs)];
  const qualities = [ours[0].quality, theirs[0].quality];
  return { cells: [work.title, work.peer, ...seconds, ratio.toPrecision(2), goal, ...qualities, ours.length] };
}

async function describeSetting({ dataset, python, categories }) {
  const library = JSON.parse(await readFile(join(root, 'node_modules/ml-random-forest/package.json'), 'utf8'));
  const versions = { Node: process.versions.node, ...python.versions, [library.name]: library.version };
  const sizes = `${formatCount(dataset.train.length)} training and ${formatCount(dataset.test.length)} test rows`;
  return [
    `- Data: ${dataset.spec.name}, ${sizes}, ${dataset.features.length} features. XGBoost's categories: ${categories}.`,
    `- Versions: ${Object.entries(versions)
      .map((entry) => entry.join(' '))
      .join(', ')}.`,
    `- Hardware: ${cpus()[0].model}, ${availableParallelism()} cores, ${Math.round(totalmem() / 2 ** 30)} GB.`,
  ];
}

const flags = parseFlags();
const { spec, dataPaths } = flags.spec ? { spec: await readSpec(flags.spec), dataPaths: flags.data } : await flights();
const dataset = await loadDataset(spec, dataPaths, flags.test);
const folder = await mkdtemp(join(tmpdir(), 'fanfold-bench-'));
process.on('exit', () => rmSync(folder, { recursive: true, force: true })).on('SIGINT', () => process.exit(130));
await writeArrays(dataset, folder);
const context = {
  dataset,
  folder,
  dataPaths,
  testPaths: flags.test,
  python: findPython(),
  categories: flags.categories ?? bestCategories(dataset),
};

const header = ['Work', 'Peer', 'Fanfold', 'Peer’s time', 'Ratio', 'Goal', 'Our quality', 'Peer’s quality', 'Runs'];
const table = [header, header.map(() => '---')];
const notes = await describeSetting(context);
for (const work of works.filter(({ name }) => flags.only?.includes(name) ?? true)) {
  try {
    const { cells, skipped } = await compare(work, context, flags.repeats);
    if (cells) table.push(cells);
    else notes.push(`- Skipped ${work.name}: ${skipped}.`);
  } catch (error) {
    notes.push(`- **Failed** ${work.name}: ${error.message}`);
    process.exitCode = 1;
  }
}
console.log([...table.map((cells) => `| ${cells.join(' | ')} |`), '', ...notes].join('\n'));
