// One piece of a scoring: its predictions, the rows that carry them, and what the summary will need of it.
import { columnOf, type Table } from '../../core/table.ts';
import type { Findings } from '../../data/findings.ts';
import type { OpenPiece } from '../../data/piece.ts';
import type { RejectCount } from '../../documents/job.ts';
import { type Tally, tallyColumn } from '../../drift/drift.ts';
import { predict } from '../../model/model.ts';
import { watchedColumn } from '../../model/prediction-columns.ts';
import { type KeptPiece, keepPredictions } from '../labels/keep.ts';
import { countRejects } from '../rejects.ts';
import { fileNameOf, type ScoringContext } from './context.ts';
import type { Cut } from './cut.ts';
import { explanationColumnsOf } from './explanations.ts';
import { keepMeasured } from './measure.ts';
import { isManyFiles } from './place.ts';
import { scoreColumns } from './score-columns.ts';
import { cachedParts, isBest, type ModelOutput } from './stored-version.ts';

export interface ScoredPiece {
  read: number;
  rejects: RejectCount[];
  findings: Findings;
  /** What was kept of its predictions, for labels that come later. */
  kept: KeptPiece;
  tallies: Record<'features' | 'predictions', Record<string, Tally>>;
}

export function predictAll({ blobs, version, models }: ScoringContext, table: Table): Promise<ModelOutput[]> {
  const parts = cachedParts(blobs, version);
  return Promise.all(models.map(async (id) => ({ ...id, output: predict(await parts.model(id), table) })));
}

async function talliesOf(
  { blobs, version }: ScoringContext,
  table: Table,
  best: ModelOutput[],
): Promise<ScoredPiece['tallies']> {
  const references = await cachedParts(blobs, version).references();
  const features = version.features.map(({ name }) => [
    name,
    tallyColumn(references.features[name], columnOf(table, name)),
  ]);
  const predictions = best.map(({ target, output }) => [
    target,
    tallyColumn(references.predictions[target], watchedColumn(version.targets[target].classes, output)),
  ]);
  return { features: Object.fromEntries(features), predictions: Object.fromEntries(predictions) };
}

/** Joins predictions to the rows as they came. `index` is the piece's position in the cut. */
export async function writePiece(
  context: ScoringContext,
  cut: Cut,
  { index, piece, outputs }: { index: number; piece: OpenPiece; outputs: ModelOutput[] },
): Promise<{ scored: ScoredPiece; scores: Uint8Array; rejects: Uint8Array }> {
  const { blobs, scoring, version } = context;
  const { models, format, explain } = scoring.options;
  const { batch, findings } = piece;
  const parts = cachedParts(blobs, version);
  const best = outputs.filter((model) => isBest(version, model));

  const added = await scoreColumns(parts, batch.table, outputs, models);
  for (const model of explain ? best : []) {
    for (const [name, column] of explanationColumnsOf(await parts.model(model), batch.table, model))
      added.set(name, column);
  }
  await keepMeasured(context, cut, index, batch, outputs);

  const style = { header: index === 0, withFileName: isManyFiles(scoring) };
  return {
    scores: await piece.scores(added, { ...style, format, columns: cut.columns }),
    rejects: await piece.rejects(style),
    scored: {
      read: batch.read,
      rejects: countRejects(fileNameOf(context, cut.pieces[index].file), batch.rejects),
      findings,
      kept: await keepPredictions(context, index, { batch, outputs }),
      tallies: await talliesOf(context, batch.table, best),
    },
  };
}
