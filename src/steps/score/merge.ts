import { counted } from '../../core/text.ts';
import { mergeParquet } from '../../data/write.ts';
import { judgeDrift, mergeTallies, type Reference, type Tally } from '../../drift/drift.ts';
import { watchedName } from '../../model/prediction-columns.ts';
import type { ScoringJob } from '../../store/jobs.ts';
import type { App } from '../app.ts';
import { rejectWarnings } from '../rejects.ts';
import { measureScores } from './measure.ts';
import { type ScoringContext, scoringContext } from './open.ts';
import { changedFormatWarnings } from './reading-spec.ts';
import { endScoring, summaryPath } from './scorings.ts';
import { countRows, partPath, rejectsPath, scoresPath, type WrittenShard, writeShard } from './shards.ts';
import { cachedReferences, unseenWarning } from './stored-version.ts';

async function commitScores(context: ScoringContext, shards: WrittenShard[]): Promise<void> {
  const { blobs, options } = context;
  if (options.format !== 'parquet') {
    const staged = shards.flatMap((shard, index) => (shard.staged ? [index] : []));
    return blobs.commitParts(scoresPath(context), staged);
  }
  async function* parts(): AsyncIterable<Uint8Array> {
    for (const index of shards.keys()) yield await blobs.read(partPath(context, index));
  }
  return blobs.writeStream(scoresPath(context), () => mergeParquet(parts()));
}

interface Watched {
  name: string;
  reference: Reference;
  tally: Tally;
}

function watched(references: Record<string, Reference>, tallies: Record<string, Tally>[]): Watched[] {
  return Object.entries(references).map(([name, reference]) => ({
    name,
    reference,
    tally: mergeTallies(tallies.map((shard) => shard[name])),
  }));
}

/** Makes the scores visible, and announces them with the summary. */
export async function mergeScores(app: App, { job }: { job: ScoringJob }): Promise<null> {
  const { blobs } = app;
  const context = await scoringContext(blobs, job);
  const shards = await writeShard.results(blobs, job, context.survey.pieces.length);
  const { rows, rejects } = await countRows.result(blobs, job);
  const references = await cachedReferences(blobs, context.version);
  const features = watched(
    references.features,
    shards.map(({ tallies }) => tallies.features),
  );
  const predictions = watched(
    references.predictions,
    shards.map(({ tallies }) => tallies.predictions),
  );
  const drift = {
    features: features.map(({ name, reference, tally }) => judgeDrift(name, reference, tally)),
    predictions: predictions.map(({ name, reference, tally }) =>
      judgeDrift(watchedName(name, context.version.targets[name].classes), reference, tally),
    ),
  };
  const measures = await measureScores(context, rows.scored);
  const warnings = [
    ...changedFormatWarnings(context.version, context.spec),
    ...context.survey.warnings,
    ...rejectWarnings(rejects),
    ...features.flatMap(({ name, tally }) => unseenWarning(name, tally)),
    ...[...drift.features, ...drift.predictions].flatMap(({ warning }) => warning ?? []),
    ...measures.warnings,
  ];
  await commitScores(context, shards);
  const outputs = { summary: summaryPath(context.scoring), scores: scoresPath(context), rejects: rejectsPath(context) };
  await endScoring(app, job, { state: 'succeeded', rows, rejects, ...measures, warnings, drift, outputs });
  app.log(
    `blob=${JSON.stringify(context.scoring.file.name)} has ${counted(rows.scored, 'row')} scored and ${rows.rejected} rejected.`,
  );
  return null;
}
