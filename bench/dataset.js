// Loads a pipeline's rows as training does, and writes them out for the peers.
import { readdir, readFile, writeFile } from 'node:fs/promises';
import { basename, join } from 'node:path';
import { statOf } from '../dist/src/cli/files.js';
import { allRows, labelColumn, rowsWhere, takeRows } from '../dist/src/core/table.js';
import { sourceOf } from '../dist/src/data/bytes.js';
import { openPiece } from '../dist/src/data/piece.js';
import { planReading } from '../dist/src/data/plan.js';
import { surveyFile } from '../dist/src/data/read.js';
import { fitLevels, matchLevels } from '../dist/src/features/levels.js';
import { isClutter } from '../dist/src/lake/clutter.js';
import { fitClasses, labelsOf } from '../dist/src/metrics/labels.js';
import { parseSpec } from '../dist/src/spec/parse.js';
import { hashRows, isSampled, latestFrom, sideOf } from '../dist/src/split/split.js';
import { root } from './sides.js';

export async function readSpec(path) {
  return parseSpec(JSON.parse(await readFile(path, 'utf8')));
}

async function* filesIn(paths) {
  for (const path of paths) {
    if (!(await statOf(path)).isFolder) yield path;
    else
      yield* filesIn(
        (await readdir(path))
          .filter((name) => !isClutter(name))
          .sort()
          .map((name) => join(path, name)),
      );
  }
}

async function* piecesOf(paths, role, plan, mostPieces) {
  for await (const path of filesIn(paths)) {
    const kept = new Map();
    const scratch = { put: async (name, bytes) => void kept.set(name, bytes), get: async (name) => kept.get(name) };
    const file = { source: sourceOf(basename(path), await readFile(path)), scratch };
    const survey = await surveyFile(file, plan, 'train');
    for (const index of survey.pieces.slice(0, mostPieces).keys()) {
      const { table, rowNumbers } = (await openPiece(file, survey, index, plan)).batch;
      const key = plan.splitKey.map((name) => table.columns.get(name));
      yield { table, role, hashes: hashRows(plan.spec.split.seed, file.source.name, rowNumbers, key) };
    }
  }
}

function joinArrays(arrays) {
  const joined = new arrays[0].constructor(arrays.reduce((sum, { length }) => sum + length, 0));
  let offset = 0;
  for (const array of arrays) {
    joined.set(array, offset);
    offset += array.length;
  }
  return joined;
}

function joinColumns(parts) {
  const { kind } = parts[0];
  if (kind !== 'category') return { kind, values: joinArrays(parts.map(({ values }) => values)) };
  const spellings = [...new Set(parts.flatMap((part) => part.levels))];
  const levels = fitLevels({ levels: spellings, codes: allRows(spellings.length) }).map(({ level }) => level);
  const recode = (part) => {
    const places = matchLevels(part, levels);
    return part.codes.map((code) => (code < 0 ? code : places[code]));
  };
  return { kind, levels, codes: joinArrays(parts.map(recode)) };
}

/** `train` and `test` tables, whose categories have the same codes, and each target's labels for both. */
export async function loadDataset(spec, dataPaths, testPaths = [], mostPieces = undefined) {
  if (spec.data.join) throw new Error('The benchmark does not join files. Give it a pipeline without data.join.');
  const plan = await planReading(spec);
  const pieces = [];
  for await (const piece of piecesOf(dataPaths, 'train', plan, mostPieces)) pieces.push(piece);
  for await (const piece of piecesOf(testPaths, 'test', plan, mostPieces)) pieces.push(piece);
  const hashes = joinArrays(pieces.map((piece) => piece.hashes));
  const trainFileRows = pieces.reduce((sum, { role, table }) => sum + (role === 'train' ? table.length : 0), 0);
  const names = [...pieces[0].table.columns.keys()];
  const columns = new Map(names.map((name) => [name, joinColumns(pieces.map(({ table }) => table.columns.get(name)))]));

  const times = columns.get(plan.splitBy)?.values;
  const cutoff = times && latestFrom(times.slice(), spec.split.test);
  const rule = { split: spec.split, hasTestFiles: testPaths.length > 0, cutoff };
  const [train, test] = ['train', 'test'].map((side) => {
    const isOnSide = (row) => sideOf(rule, row < trainFileRows ? 'train' : 'test', hashes[row], times?.[row]) === side;
    const rows = rowsWhere(hashes.length, (row) => isSampled(hashes[row], spec.split) && isOnSide(row));
    return takeRows({ length: hashes.length, columns }, rows);
  });
  const targets = Object.entries(spec.targets).map(([name, target]) => {
    const { task } = target;
    const classes = task === 'regression' ? undefined : fitClasses(name, target, train.columns.get(labelColumn(name)));
    // Neither side is given the pipeline's weights.
    const outcomesOf = (table) => ({ ...labelsOf(table, name, classes), weight: undefined });
    return { name, task, train: outcomesOf(train), test: outcomesOf(test) };
  });
  return { spec, features: plan.features, train, test, targets };
}

/** The flights pipeline, with the minutes of delay as a second target. */
export async function loadFlights() {
  const spec = await readSpec(join(root, 'pipelines/flight-delays.json'));
  spec.targets.minutes = { task: 'regression', label: 'delay', models: {} };
  return loadDataset(spec, [join(root, 'node_modules/vega-datasets/data/flights-3m.parquet')]);
}

/** Each side as doubles, column after column: the features, with NaN for missing, and then the labels. */
export async function writeArrays({ features, targets, ...tables }, folder) {
  for (const side of ['train', 'test']) {
    const columns = features.map(({ name }) => {
      const { values, codes } = tables[side].columns.get(name);
      return values ?? new Float64Array(codes).map((code) => (code < 0 ? Number.NaN : code));
    });
    await writeFile(join(folder, `${side}.f64`), [...columns, ...targets.map((target) => target[side].label)]);
  }
  const description = { kinds: features.map(({ kind }) => kind), targets: targets.map(({ name }) => name) };
  await writeFile(join(folder, 'arrays.json'), JSON.stringify(description));
}

/** One side's features as x0, x1 and so on, then the labels of `targets` as y0, y1. Rows repeat to make up `length`. */
export async function writeCsv(path, dataset, side, targets, length = dataset[side].length) {
  const table = dataset[side];
  const cellReader = ({ values, codes, levels }) => {
    if (values) return (row) => (Number.isNaN(values[row]) ? '' : values[row]);
    const quoted = levels.map((level) => (/[",\r\n]/.test(level) ? `"${level.replaceAll('"', '""')}"` : level));
    return (row) => quoted[codes[row]] ?? '';
  };
  const labels = targets.map((target) => ({ values: target[side].label }));
  const readers = [...dataset.features.map(({ name }) => table.columns.get(name)), ...labels].map(cellReader);
  const header = [...dataset.features.map((_, i) => `x${i}`), ...targets.map((_, i) => `y${i}`)];
  function* chunks() {
    yield `${header.join(',')}\n`;
    for (let start = 0; start < length; start += 10_000) {
      const lineAt = (_, i) => `${readers.map((read) => read((start + i) % table.length)).join(',')}\n`;
      yield Array.from({ length: Math.min(10_000, length - start) }, lineAt).join('');
    }
  }
  await writeFile(path, chunks());
}
