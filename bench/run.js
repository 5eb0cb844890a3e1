// Times Fanfold and its peers in turn on the same rows, and prints the tables of docs/performance.md. See README.md here.
import { rmSync } from 'node:fs';
import { mkdtemp, readFile } from 'node:fs/promises';
import { availableParallelism, cpus, tmpdir, totalmem } from 'node:os';
import { join } from 'node:path';
import { Command, InvalidArgumentError, Option } from 'commander';
import { formatCount } from '../dist/src/core/text.js';
import { commandWorks } from './commands.js';
import { loadDataset, loadFlights, readSpec, writeArrays } from './dataset.js';
import { learnerWorks } from './learners.js';
import { shapeWorks } from './shapes.js';
import { wholeRuns } from './shapes-commands.js';
import { findPython, root } from './sides.js';

const works = [...shapeWorks, ...learnerWorks, ...commandWorks, ...wholeRuns];
const REPEATS = 3;
/** A goal is missed, however quick the fit, if our error is more than this times the peer's. */
const MOST_ERROR_RATIO = 1.02;
const MOST_UNFITTING_SHARE = 1 / 3;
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
    .option('--repeats <n>', 'runs of each side (default: 3)', count)
    .option('--lightgbm <setting...>', `LightGBM's setting, such as row-wise+native (default: try each)`)
    .addOption(new Option('--categories <how>', 'how XGBoost gets categories').choices(['native', 'codes']))
    .parse();
  const flags = program.opts();
  if (Boolean(flags.spec) !== Boolean(flags.data)) program.error('Give --spec and --data together.');
  return flags;
}

/** XGBoost is quicker on plain codes, and loses nothing by them until a category has many levels. */
function bestCategories({ features, train }) {
  return features.some(({ name }) => train.columns.get(name).levels?.length > FEW_LEVELS) ? 'native' : 'codes';
}

function median(runs, key = 'seconds') {
  const sorted = runs.map((run) => run[key]).sort((a, b) => a - b);
  return (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;
}

const timeOf = (runs, key) => `${Number(median(runs, key).toPrecision(3))} s`;
const verdict = (goal, isMet) => `${goal}, ${isMet ? 'met' : '**missed**'}`;

const headers = {
  lightgbm: ['Table', 'LightGBM’s setting', 'Fanfold', 'LightGBM', 'Ratio', 'Goal', 'Our error over its', 'Runs'],
  others: ['Work', 'Peer', 'Fanfold', 'Peer’s time', 'Ratio', 'Goal', 'Our quality', 'Peer’s quality', 'Runs'],
  whole: [
    'Table',
    'Whole command',
    'Fitting',
    'Reading and storing',
    'Profile',
    'Evaluation',
    'Not fitting',
    'Goal',
    'Runs',
  ],
};

function installAdvice(lacking) {
  if (lacking.includes('lightgbm')) return 'install its peer with `pip install lightgbm`, or set LIGHTGBM_LIBRARY';
  const apt = lacking.map((name) => `python3-${name}`).join(' ');
  const pip = lacking.map((name) => pipNames[name] ?? name).join(' ');
  return `install its peer with \`apt-get install ${apt}\` or \`pip install ${pip}\``;
}

/** A row of a table, or why there is none. */
async function compare(work) {
  const lacking = work.needs.filter((name) => !python.versions[name]);
  if (lacking.length > 0) return { skipped: installAdvice(lacking) };
  if (work.needsGivenTable && !flags.spec) return { skipped: 'give it a table with --spec and --data' };
  const context = await contextOf(work.load ?? loadGiven);
  const suitable = context.dataset.targets.filter(({ train }) => work.takesManyClasses || train.classCount <= 2);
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
  } while (ours.length < (flags.repeats ?? REPEATS));
  const ratio = median(ours) / median(theirs);
  const isAsGood = !(ours[0].error > MOST_ERROR_RATIO * theirs[0].error);
  const goal = work.goal ? verdict(`≤ ${work.goal}`, ratio <= work.goal && isAsGood) : '';
  const part = ours[0].part ? ` (${ours[0].part.name} ${timeOf(ours.map((run) => run.part))})` : '';
  const title = work.title ?? work.titleOf(context.dataset);
  const times = [timeOf(ours) + part, timeOf(theirs), ratio.toPrecision(2), goal];
  const [{ setting, error, quality }] = theirs;
  if (!setting) return { table: 'others', cells: [title, work.peer, ...times, ours[0].quality, quality, ours.length] };
  const errorRatio = (ours[0].error / error).toFixed(3);
  return { table: 'lightgbm', cells: [title, setting.replaceAll('+', ', '), ...times, errorRatio, ours.length] };
}

async function timeWhole(work) {
  const run = await work.prepare(folder);
  const runs = [];
  while (runs.length < (flags.repeats ?? REPEATS)) {
    const times = await run();
    runs.push({ ...times, share: 1 - times.fitting / times.seconds });
    console.error(`${work.name}: ${times.seconds.toFixed(1)} s, of which ${times.fitting.toFixed(1)} s fitting`);
  }
  const times = ['seconds', 'fitting', 'reading', 'profile', 'evaluation'].map((key) => timeOf(runs, key));
  const share = median(runs, 'share');
  const goal = verdict('< 33%', share < MOST_UNFITTING_SHARE);
  return { table: 'whole', cells: [work.title, ...times, `${Math.round(100 * share)}%`, goal, runs.length] };
}

async function loadGiven() {
  return flags.spec ? loadDataset(await readSpec(flags.spec), flags.data, flags.test) : loadFlights();
}

/** A table is loaded, and written out for the peers, when the first comparison asks for it. */
async function contextOf(load) {
  if (loaded?.load === load) return loaded;
  const dataset = await load();
  await writeArrays(dataset, folder);
  const sizes = `${formatCount(dataset.train.length)} training and ${formatCount(dataset.test.length)} test rows`;
  const categories = flags.categories ?? bestCategories(dataset);
  const forXgboost = load === loadGiven ? ` XGBoost's categories: ${categories}.` : '';
  notes.add(`- Data: ${dataset.spec.name}, ${sizes}, ${dataset.features.length} features.${forXgboost}`);
  const paths = { dataPaths: flags.data, testPaths: flags.test };
  loaded = { load, dataset, folder, python, categories, peerSettings: flags.lightgbm, ...paths };
  return loaded;
}

async function describeSetting() {
  const library = JSON.parse(await readFile(join(root, 'node_modules/ml-random-forest/package.json'), 'utf8'));
  const versions = Object.entries({ Node: process.versions.node, ...python.versions, [library.name]: library.version });
  return [
    `- Versions: ${versions.map((entry) => entry.join(' ')).join(', ')}.`,
    `- Hardware: ${cpus()[0].model}, ${availableParallelism()} cores, ${Math.round(totalmem() / 2 ** 30)} GB.`,
  ];
}

const flags = parseFlags();
const python = findPython();
const folder = await mkdtemp(join(tmpdir(), 'fanfold-bench-'));
process.on('exit', () => rmSync(folder, { recursive: true, force: true })).on('SIGINT', () => process.exit(130));
let loaded;

const rows = [];
const notes = new Set(await describeSetting());
for (const work of works.filter(({ name }) => flags.only?.includes(name) ?? true)) {
  try {
    const row = await (wholeRuns.includes(work) ? timeWhole : compare)(work);
    if (row.skipped) notes.add(`- Skipped ${work.name}: ${row.skipped}.`);
    else rows.push(row);
  } catch (error) {
    notes.add(`- **Failed** ${work.name}: ${error.message}`);
    process.exitCode = 1;
  }
}
for (const [name, header] of Object.entries(headers)) {
  const own = rows.filter(({ table }) => table === name).map(({ cells }) => cells);
  if (own.length === 0) continue;
  for (const cells of [header, header.map(() => '---'), ...own]) console.log(`| ${cells.join(' | ')} |`);
  console.log();
}
console.log([...notes].join('\n'));
