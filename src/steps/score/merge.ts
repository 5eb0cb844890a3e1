import { mergeParquet } from '../../data/output/parquet.ts';
import type { ScoringJob } from '../../store/jobs.ts';
import type { App } from '../app.ts';
import { endScoring } from './ending.ts';
import { cutScoring, scoringContext } from './open.ts';
import { parquetName, scorePiece } from './pieces.ts';
import { summarise } from './summary.ts';

/** Makes the pieces' rows visible as one file, and announces them with the summary. */
export async function mergeScores(app: App, { job }: { job: ScoringJob }): Promise<null> {
  const context = await scoringContext(app, job);
  const { blobs, scoring, scratch, outputs } = context;
  const cut = await cutScoring.result(blobs, job);
  const pieces = await scorePiece.results(blobs, job, cut.pieces.length);
  const commit = (output: keyof typeof outputs): Promise<void> =>
    blobs.commitParts(
      outputs[output],
      pieces.flatMap(({ staged }, index) => (staged[output] ? [index] : [])),
    );
  async function* parquetPieces(): AsyncIterable<Uint8Array> {
    for (const index of pieces.keys()) yield await scratch.get(parquetName(index));
  }

  await commit('rejects');
  const summary = await summarise(context, cut, pieces);
  if (scoring.options.format === 'parquet')
    await blobs.writeStream(outputs.scores, () => mergeParquet(parquetPieces()));
  else await commit('scores');
  await endScoring(
    app,
    scoring,
    summary,
    pieces.map(({ kept }) => kept),
  );
  return null;
}
