import { bytesOf, numbersIn, sum } from '../../core/numbers.ts';
import { type Column, columnOf, numbersOf, type Table } from '../../core/table.ts';
import { readPiece } from '../../data/read.ts';
import { decodeShard, encodeShard, ROW, type Shard } from '../../data/shards.ts';
import { writeRejects, writeScores } from '../../data/write.ts';
import type { RejectCount } from '../../documents/job.ts';
import { type Tally, tallyColumn } from '../../drift/drift.ts';
import { explain, predict } from '../../model/model.ts';
import { explanationColumns, watchedColumn } from '../../model/prediction-columns.ts';
import { checkReadable, countRejects, mergeRejectCounts, totalOf } from '../rejects.ts';
import { saveMeasured } from './measure.ts';
import { type ScoringContext, scoringStep } from './open.ts';
import { cachedModel, cachedReferences, isBest, type ModelOutput, scoreColumns } from './stored-version.ts';

const shardPath = ({ scratch }: ScoringContext, shard: number): string => `${scratch}shards/${shard}.arrow`;
const outputPath = ({ scratch }: ScoringContext, shard: number, model: number): string =>
  `${scratch}outputs/${shard}-${model}`;
export const partPath = ({ scratch }: ScoringContext, shard: number): string => `${scratch}parts/${shard}.parquet`;
export const scoresPath = ({ results, options }: ScoringContext): string => `${results}scores.${options.format}`;
export const rejectsPath = ({ results }: ScoringContext): string => `${results}rejects.csv`;

async function loadShard(context: ScoringContext, shard: number): Promise<Shard> {
  return decodeShard(await context.blobs.read(shardPath(context, shard)));
}

/** Reads one piece of the file into a shard of features, and stages its rejects. */
export const readShard = scoringStep('readShard', async (context, index) => {
  const { blobs, file, survey, reading } = context;
  const { read, table, rowNumbers, rejects } = await readPiece(file, survey, index, reading);
  table.columns.set(ROW, { kind: 'number', values: new Float64Array(rowNumbers) });
  await blobs.write(shardPath(context, index), encodeShard(table));
  const rejected = await writeRejects(file, survey, index, rejects, { header: index === 0 });
  if (rejected.length > 0) await blobs.stagePart(rejectsPath(context), index, rejected);
  return { read, rejects: countRejects(file.source.name, rejects), stagedRejects: rejected.length > 0 };
});

export interface RowCounts {
  rows: { read: number; scored: number; rejected: number };
  rejects: RejectCount[];
}

/** Accounts for every row, and stops before any score is written if too many are unreadable. */
export const countRows = scoringStep('countRows', async (context): Promise<RowCounts> => {
  const { blobs, job, survey, spec, file } = context;
  const shards = await readShard.results(blobs, job, survey.pieces.length);
  const read = sum(shards, (shard) => shard.read);
  const rejects = mergeRejectCounts(shards.flatMap((shard) => shard.rejects));
  const staged = shards.flatMap(({ stagedRejects }, index) => (stagedRejects ? [index] : []));
  await blobs.commitParts(rejectsPath(context), staged);
  checkReadable(file.source.name, read, rejects, spec.data.maxUnreadable);
  return { rows: { read, scored: read - totalOf(rejects), rejected: totalOf(rejects) }, rejects };
});

/** One model on one shard. */
export const predictShard = scoringStep('predictShard', async (context, index) => {
  const { blobs, version, models } = context;
  const [shard, model] = [Math.floor(index / models.length), index % models.length];
  const table = (await loadShard(context, shard)).table(version.features.map(({ name }) => name));
  const output = predict(await cachedModel(blobs, version, models[model]), table);
  await blobs.write(outputPath(context, shard, model), bytesOf(output));
  return {};
});

function loadOutputs(context: ScoringContext, shard: number): Promise<ModelOutput[]> {
  return Promise.all(
    context.models.map(async (model, index) => ({
      ...model,
      output: numbersIn(await context.blobs.read(outputPath(context, shard, index))),
    })),
  );
}

async function explanations(
  { blobs, version }: ScoringContext,
  table: Table,
  model: ModelOutput,
): Promise<[string, Column][]> {
  const explanation = explain(await cachedModel(blobs, version, model), table);
  const { base, contributions } = explanationColumns(explanation, model.output);
  const named = contributions.map(([feature, values]) => [`contribution_${feature}`, values] as const);
  return [['base', base] as const, ...named].map(([name, values]) => [
    `${model.target}_${name}`,
    { kind: 'number', values },
  ]);
}

export interface WrittenShard {
  staged: boolean;
  tallies: Record<'features' | 'predictions', Record<string, Tally>>;
}

/** Joins one shard's predictions to its rows as they came, and tallies both for drift. */
export const writeShard = scoringStep('writeShard', async (context, index): Promise<WrittenShard> => {
  const { blobs, version, options, file, survey } = context;
  const table = (await loadShard(context, index)).table();
  const outputs = await loadOutputs(context, index);
  const best = outputs.filter((model) => isBest(version, model));

  const columns = scoreColumns(version, outputs, options.models);
  for (const model of options.explain ? best : []) {
    for (const [name, column] of await explanations(context, table, model)) columns.set(name, column);
  }
  const scored = { rowNumbers: new Uint32Array(numbersOf(table, ROW)), table: { length: table.length, columns } };
  const bytes = await writeScores(file, survey, index, scored, options.format);
  const staged = options.format !== 'parquet' && bytes.length > 0;
  if (staged) await blobs.stagePart(scoresPath(context), index, bytes);
  if (options.format === 'parquet') await blobs.write(partPath(context, index), bytes);
  if (survey.labelled.length > 0) {
    const { rows } = await countRows.result(blobs, context.job);
    await saveMeasured(context, index, { table, rowNumbers: scored.rowNumbers, outputs }, rows.scored);
  }

  const references = await cachedReferences(blobs, version);
  const features = version.features.map(({ name }) => [
    name,
    tallyColumn(references.features[name], columnOf(table, name)),
  ]);
  const predictions = best.map(({ target, output }) => [
    target,
    tallyColumn(references.predictions[target], watchedColumn(version.targets[target].classes, output)),
  ]);
  return { staged, tallies: { features: Object.fromEntries(features), predictions: Object.fromEntries(predictions) } };
});
