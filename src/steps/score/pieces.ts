// The steps that a large scoring fans out.
import { bytesOf, numbersIn } from '../../core/numbers.ts';
import { type OpenPiece, openPiece } from '../../data/piece.ts';
import { decodeShard, encodeShard } from '../../data/shards.ts';
import { predict } from '../../model/model.ts';
import type { ScoringJob } from '../../store/jobs.ts';
import { openInput, type ScoringContext } from './context.ts';
import type { Cut } from './cut.ts';
import { cutScoring, scoringStep, surveyScoredFile } from './open.ts';
import { predictAll, writePiece } from './piece.ts';
import { cachedParts, type ModelOutput } from './stored-version.ts';

const shardName = (piece: number): string => `shards/${piece}.arrow`;
const outputName = (piece: number, model: number): string => `outputs/${piece}-${model}`;
export const parquetName = (piece: number): string => `scores/${piece}.parquet`;

async function open(
  context: ScoringContext,
  job: ScoringJob,
  { file, piece }: Cut['pieces'][number],
): Promise<OpenPiece> {
  const survey = await surveyScoredFile.result(context.blobs, job, file);
  return openPiece(openInput(context, file), survey, piece, context.reading);
}

/** Stores a piece's typed columns, for the tasks that each run one model. */
export const shardPiece = scoringStep('shardPiece', async (context, { job, index }) => {
  const { pieces } = await cutScoring.result(context.blobs, job);
  const { batch } = await open(context, job, pieces[index]);
  await context.scratch.put(shardName(index), encodeShard(batch.table));
  return {};
});

/** One model on one shard. */
export const predictShard = scoringStep('predictShard', async ({ blobs, scratch, version, models }, { index }) => {
  const [piece, model] = [Math.floor(index / models.length), index % models.length];
  const table = decodeShard(await scratch.get(shardName(piece))).table(version.features.map(({ name }) => name));
  const output = predict(await cachedParts(blobs, version).model(models[model]), table);
  await scratch.put(outputName(piece, model), bytesOf(output));
  return {};
});

function storedOutputs({ scratch, models }: ScoringContext, piece: number): Promise<ModelOutput[]> {
  return Promise.all(
    models.map(async (id, model) => ({ ...id, output: numbersIn(await scratch.get(outputName(piece, model))) })),
  );
}

/** Reads, predicts and writes one piece. Its rows stay unseen until the merge. */
export const scorePiece = scoringStep('scorePiece', async (context, { job, index }) => {
  const { blobs, scoring, scratch } = context;
  const cut = await cutScoring.result(blobs, job);
  const piece = await open(context, job, cut.pieces[index]);
  const outputs = await (cut.modelsApart ? storedOutputs(context, index) : predictAll(context, piece.batch.table));
  const { scored, scores, rejects } = await writePiece(context, cut, { index, piece, outputs });

  const staged = { scores: scoring.options.format !== 'parquet' && scores.length > 0, rejects: rejects.length > 0 };
  await Promise.all([
    scoring.options.format === 'parquet' && scratch.put(parquetName(index), scores),
    staged.scores && blobs.stagePart(context.outputs.scores, index, scores),
    staged.rejects && blobs.stagePart(context.outputs.rejects, index, rejects),
  ]);
  return { ...scored, staged };
});
