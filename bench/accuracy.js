// Drafts and trains a pipeline for each table of a folder, through the built command, and prints the test errors.
import { mkdtemp, rm, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { parseArgs } from 'node:util';
import { runCounted } from './accuracy/cpu.js';
import { findTables } from './accuracy/tables.js';

const USAGE = `Usage: npm run bench:accuracy -- FOLDER [--effort quick|normal|best] [--only NAME,...] [--tables FILE] [--json]

FOLDER holds a folder for each table, with train.* and test.*, or a file for each table.
--tables is JSON: {"<table>": {"label": "price", "task": "regression", "reference": 112650}}. Without it, these are
read from a table in a README.md in or beside FOLDER, and otherwise the label is guessed.`;
const COVERAGE = 0.9;
const main = join(import.meta.dirname, '../dist/src/cli/main.js');

function errorOf({ task, classes, best, models }) {
  const { rmse, auc, logLoss } = models[best].test;
  if (task === 'regression') return { measure: 'RMSE', error: rmse };
  return classes.names.length > 2 ? { measure: 'log loss', error: logLoss } : { measure: '1 − AUC', error: 1 - auc };
}

async function measure({ name, train, test, label, task, reference }, effort) {
  const folder = await mkdtemp(join(tmpdir(), 'fanfold-accuracy-'));
  try {
    const drafted = await runCounted([
      main,
      'init',
      train,
      '--label',
      label,
      '--effort',
      effort,
      ...(task ? ['--task', task] : []),
    ]);
    const spec = JSON.parse(drafted.stdout);
    // The one change to the draft. It moves no prediction.
    for (const target of Object.values(spec.targets)) if (target.task === 'regression') target.interval = COVERAGE;
    const path = join(folder, 'pipeline.json');
    await writeFile(path, JSON.stringify(spec));
    const files = ['--data', train, ...(test ? ['--test', test] : [])];
    const trained = await runCounted([main, 'train', path, ...files, '--home', join(folder, 'home'), '--json']);
    const { rows, targets, warnings, stages } = JSON.parse(trained.stdout);
    const [target] = Object.values(targets);
    const measured = errorOf(target);
    const models = Object.entries(target.models).map(([model, { cvMean }]) => [model, cvMean]);
    return {
      name,
      label,
      rows: rows.train,
      ...measured,
      reference,
      ratio: reference && measured.error / reference,
      best: target.best,
      coverage: target.interval?.testCoverage,
      cpuSeconds: drafted.cpuSeconds + trained.cpuSeconds,
      crossValidated: Object.fromEntries(models),
      stages,
      warnings,
    };
  } catch (error) {
    return { name, label, failure: error.message };
  } finally {
    await rm(folder, { recursive: true, force: true });
  }
}

const figure = (value) => (typeof value === 'number' ? String(Number(value.toPrecision(5))) : '');

function lineOf({ name, label, rows, measure, error, reference, ratio, best, coverage, cpuSeconds, failure }) {
  if (failure) return `| ${name} | ${label} | failed: ${failure.replace(/\s+/g, ' ')} |`;
  const covered = typeof coverage === 'number' ? `${(100 * coverage).toFixed(1)}%` : '';
  const cells = [name, label, rows, measure, figure(error), figure(reference), ratio?.toFixed(3), best, covered];
  return `| ${[...cells, cpuSeconds.toFixed(1)].join(' | ')} |`;
}

function summaryOf(results) {
  const ratios = results.flatMap(({ ratio }) => ratio ?? []);
  const logs = ratios.reduce((sum, ratio) => sum + Math.log(ratio), 0);
  return {
    tables: results.length,
    failed: results.filter(({ failure }) => failure).length,
    cpuSeconds: results.reduce((sum, { cpuSeconds = 0 }) => sum + cpuSeconds, 0),
    ...(ratios.length > 0 && { geometricMean: Math.exp(logs / ratios.length), worstRatio: Math.max(...ratios) }),
  };
}

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: {
    effort: { type: 'string', default: 'normal' },
    only: { type: 'string' },
    tables: { type: 'string' },
    json: { type: 'boolean' },
  },
});
const found = positionals.length === 1 ? await findTables(positionals[0], values.tables) : [];
const tables = found.filter(({ name }) => values.only?.split(',').includes(name) ?? true);
if (tables.length === 0) {
  console.error(`${positionals.length === 1 ? `No table was found in ${positionals[0]}.\n\n` : ''}${USAGE}`);
  process.exit(2);
}

const print = values.json ? console.error : console.log;
print(
  '| Table | Label | Rows | Error | Fanfold | Reference | Ratio | Best model | 90% interval covers | CPU seconds |',
);
print('|---|---|--:|---|--:|--:|--:|---|--:|--:|');
const results = [];
for (const table of tables) {
  results.push(await measure(table, values.effort));
  print(lineOf(results.at(-1)));
}
const summary = summaryOf(results);
const { geometricMean, worstRatio, cpuSeconds, failed } = summary;
const ratios = geometricMean ? `geometric mean ${geometricMean.toFixed(3)}, worst ${worstRatio.toFixed(3)}, ` : '';
print(`\nEffort ${values.effort}: ${ratios}${cpuSeconds.toFixed(0)} CPU seconds${failed ? `, ${failed} failed` : ''}.`);
if (values.json) console.log(JSON.stringify({ ...summary, results }, null, 2));
if (failed) process.exitCode = 1;
