// What a scoring's pieces come to: its counts, warnings, metrics and drift.
import { sum } from '../../core/numbers.ts';
import { counted, listOf } from '../../core/text.ts';
import { conclude } from '../../data/findings.ts';
import type { Scoring } from '../../documents/scoring.ts';
import { judgeDrift, mergeTallies, type Reference, type Tally } from '../../drift/drift.ts';
import { watchedName } from '../../model/prediction-columns.ts';
import { keyWarnings } from '../labels/keep.ts';
import { checkReadable, mergeRejectCounts, rejectWarnings, totalOf } from '../rejects.ts';
import { fileNameOf, type ScoringContext } from './context.ts';
import type { Cut } from './cut.ts';
import { summaryPath } from './ending.ts';
import { measureScores } from './measure.ts';
import type { ScoredPiece } from './piece.ts';
import { changedFormatWarnings } from './reading-spec.ts';
import { cachedParts } from './stored-version.ts';

export function unseenWarning(feature: string, { unseen, unseenExamples }: Tally): string[] {
  if (unseen === 0) return [];
  return [
    `${feature}: ${counted(unseen, 'row')} scored with a category that training never saw (${listOf(unseenExamples)}).`,
  ];
}

/** File by file, so that a broken one cannot hide among sound ones. */
function checkFiles(context: ScoringContext, cut: Cut, pieces: ScoredPiece[]): void {
  const byFile = context.inputs.files.map((): ScoredPiece[] => []);
  for (const [index, piece] of pieces.entries()) byFile[cut.pieces[index].file].push(piece);
  for (const [file, own] of byFile.entries()) {
    const read = sum(own, (piece) => piece.read);
    const rejects = mergeRejectCounts(own.flatMap((piece) => piece.rejects));
    checkReadable(fileNameOf(context, file), read, rejects, context.spec.data.maxUnreadable);
  }
}

async function driftOf(
  { blobs, version }: ScoringContext,
  pieces: ScoredPiece[],
): Promise<{ drift: Scoring['drift']; warnings: string[] }> {
  const references = await cachedParts(blobs, version).references();
  const watched = (kind: keyof ScoredPiece['tallies']): [string, Reference, Tally][] =>
    Object.entries(references[kind]).map(([name, reference]) => [
      name,
      reference,
      mergeTallies(pieces.map(({ tallies }) => tallies[kind][name])),
    ]);
  const features = watched('features');
  const drift = {
    features: features.map(([name, reference, tally]) => judgeDrift(name, reference, tally)),
    predictions: watched('predictions').map(([target, reference, tally]) =>
      judgeDrift(watchedName(target, version.targets[target].classes), reference, tally),
    ),
  };
  const warnings = [
    ...features.flatMap(([name, , tally]) => unseenWarning(name, tally)),
    ...[...drift.features, ...drift.predictions].flatMap(({ warning }) => warning ?? []),
  ];
  return { drift, warnings };
}

/** Accounts for every row. It throws if too many are unreadable, so call it before any score can be seen. */
export async function summarise(context: ScoringContext, cut: Cut, pieces: ScoredPiece[]): Promise<Partial<Scoring>> {
  checkFiles(context, cut, pieces);
  const { scoring, version, spec, reading, outputs } = context;
  const read = sum(pieces, (piece) => piece.read);
  const rejects = mergeRejectCounts(pieces.flatMap((piece) => piece.rejects));
  const rows = { read, scored: read - totalOf(rejects), rejected: totalOf(rejects) };
  const findings = pieces.map((piece) => piece.findings);
  const { drift, warnings: drifted } = await driftOf(context, pieces);
  const measures = await measureScores(context, cut, rows.scored);
  return {
    state: 'succeeded',
    options: scoring.options,
    rows,
    rejects,
    ...measures,
    warnings: [
      ...changedFormatWarnings(version, spec),
      ...conclude(reading, findings, version.learned).warnings,
      ...rejectWarnings(rejects),
      ...keyWarnings(pieces.map(({ kept }) => kept)),
      ...drifted,
      ...measures.warnings,
    ],
    drift,
    outputs: { summary: summaryPath(scoring), ...outputs },
  };
}
