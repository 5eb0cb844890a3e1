// Keeps a scored piece's keys and predictions for the labels that will come later.
import { sum } from '../../core/numbers.ts';
import { type Column, takeRows } from '../../core/table.ts';
import { counted, listOf } from '../../core/text.ts';
import type { Batch } from '../../data/contract.ts';
import type { ReadingPlan } from '../../data/plan.ts';
import type { Scoring } from '../../documents/scoring.ts';
import type { Version } from '../../documents/version.ts';
import { hashKeys, hasKey, KeyIndex, takeKeys } from '../../labels/keys.ts';
import { encodePredictions } from '../../labels/predictions.ts';
import type { Blobs } from '../../store/blobs.ts';
import { monitoring } from '../../store/labels.ts';

/** What became of a piece's keys. Empty without `scoring.key`. */
export interface KeptPiece {
  key?: string[];
  /** Set if a block was staged for the piece. */
  part?: number;
  /** Scored rows of a file that lacks the key's columns. */
  withoutColumn?: number;
  empty?: number;
  repeated?: number;
}

interface ScoringInHand {
  blobs: Blobs;
  scoring: Scoring;
  version: Version;
  reading: ReadingPlan;
}

interface ScoredPiece {
  batch: Batch;
  outputs: { target: string; name: string; output: Float64Array }[];
}

/** A label such as tip / fare has a part that was known at scoring, which the file of labels need not repeat. */
async function knownInputs({ targets }: ReadingPlan, { typed }: Batch, rows: Uint32Array): Promise<Uint8Array> {
  const sources = targets.flatMap(({ label, weight }) => [
    ...(label.sources.length > 1 ? label.sources : []),
    ...(weight?.sources ?? []),
  ]);
  const columns = new Map<string, Column>();
  for (const [name, { column }] of typed.columns) if (sources.includes(name)) columns.set(name, column);
  if (columns.size === 0) return new Uint8Array();
  const { encodeShard } = await import('../../data/shards.ts');
  return encodeShard(takeRows({ length: typed.length, columns }, rows));
}

/** Stages them as one block, which no labelling sees unless `recordScoring` commits it. */
export async function keepPredictions(
  { blobs, scoring, version, reading }: ScoringInHand,
  part: number,
  { batch, outputs }: ScoredPiece,
): Promise<KeptPiece> {
  const { scoringKey: key } = reading;
  const { typed, rowNumbers } = batch;
  if (key.length === 0 || rowNumbers.length === 0) return {};
  if (!typed.keys) return { key, withoutColumn: rowNumbers.length };

  const rows = rowNumbers.map((number) => number - typed.firstRow);
  const hashes = takeKeys(hashKeys(typed.keys, typed.length), rows);
  const best = outputs.filter(({ target, name }) => version.targets[target].best === name);
  const bytes = encodePredictions({
    version: version.version,
    scoredAt: Date.parse(scoring.startedAt),
    key,
    hashes,
    outputs: new Map(best.map(({ target, output }) => [target, output])),
    inputs: await knownInputs(reading, batch, rows),
  });
  await blobs.stagePart(monitoring.predictionsOf(scoring), part, bytes);
  const empty = rows.reduce((count, _, row) => count + Number(!hasKey(hashes, row)), 0);
  return { key, part, empty, repeated: rows.length - empty - new KeyIndex(hashes).size };
}

export function keyWarnings(kept: KeptPiece[]): string[] {
  const key = `scoring.key (${listOf(kept.find((piece) => piece.key)?.key ?? [])})`;
  const warning = (count: 'withoutColumn' | 'empty' | 'repeated', words: (rows: string) => string): string[] => {
    const rows = sum(kept, (piece) => piece[count] ?? 0);
    return rows > 0 ? [words(counted(rows, 'row'))] : [];
  };
  return [
    ...warning(
      'withoutColumn',
      (rows) => `The file lacks a column of ${key}, so no label can be matched with ${rows}.`,
    ),
    ...warning('empty', (rows) => `${key} is empty in ${rows}, with which no label can be matched.`),
    ...warning('repeated', (rows) => `${key} repeats in at least ${rows}. A label goes to the last row with its key.`),
  ];
}
