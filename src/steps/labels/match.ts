// Looks for a batch's keys among the kept predictions, from the newest day back.
import { pMapIterable } from 'p-map';
import { type Table, takeRows } from '../../core/table.ts';
import { decodeShard } from '../../data/shards.ts';
import type { ChampionHistory } from '../../documents/champion.ts';
import type { KeyHashes } from '../../labels/keys.ts';
import { Matcher } from '../../labels/matcher.ts';
import { DamagedPredictions, decodePredictions, type Predictions } from '../../labels/predictions.ts';
import { takeOutput } from '../../metrics/outcomes.ts';
import { BlobChangedError, type BlobInfo, type Blobs, PARALLEL_REQUESTS } from '../../store/blobs.ts';
import { championAt } from '../../store/champion.ts';
import { byDay, monitoring, SMALL_BYTES } from '../../store/labels.ts';

/** What was kept of the rows of one piece that labels belong to. */
export interface Predicted extends Pick<Predictions, 'version' | 'scoredAt' | 'outputs'> {
  inputs: Table;
}

export interface Search {
  blobs: Blobs;
  pipeline: string;
  champions: ChampionHistory;
  firstDay: string;
  /** Whether predictions that were kept under a key of these columns may be matched. */
  isSameKey(key: string[]): boolean;
  /** Remarks on what could not be searched. */
  warnings: Set<string>;
}

function predictedIn({ version, scoredAt, hashes, outputs, inputs }: Predictions, rows: Uint32Array): Predicted {
  const taken = [...outputs].map(([target, output]): [string, Float64Array] => {
    // The width stands for the number of classes, which is all that `takeOutput` uses that for.
    return [target, takeOutput(output, rows, (2 * output.length) / hashes.length)];
  });
  const table = inputs.length > 0 ? decodeShard(inputs).table() : { length: 0, columns: new Map() };
  return { version, scoredAt, outputs: new Map(taken), inputs: takeRows(table, rows) };
}

async function* piecesIn({ blobs, warnings }: Search, files: BlobInfo[]): AsyncIterable<Predictions> {
  const open = async (file: BlobInfo) => ({
    file,
    bytes: file.size <= SMALL_BYTES ? [await blobs.read(file.path)] : blobs.stream(file.path, file.etag, 0, file.size),
  });
  for await (const { file, bytes } of pMapIterable(files, open, { concurrency: PARALLEL_REQUESTS })) {
    try {
      yield* decodePredictions(bytes, file.size);
    } catch (error) {
      // It has been packed or has expired since the listing, and the next try will list again.
      if (error instanceof BlobChangedError) throw new Error(error.message);
      if (!(error instanceof DamagedPredictions)) throw error;
      warnings.add(`${file.path} is damaged, so labels may miss its predictions. Restore or delete it.`);
    }
  }
}

export async function matchKeys(search: Search, hashes: KeyHashes): Promise<Matcher<Predicted>> {
  const { blobs, pipeline, champions, firstDay, isSameKey, warnings } = search;
  const matcher = new Matcher<Predicted>(hashes);
  const days = [...byDay(await blobs.files(monitoring.predictions(pipeline)))].filter(([day]) => day >= firstDay);
  if (days.length === 0)
    warnings.add('No predictions are kept yet. They are kept from files that are scored with scoring.key set.');
  for (const [, files] of days.reverse()) {
    if (matcher.isSettled) break;
    for await (const piece of piecesIn(search, files)) {
      const served = championAt(champions, piece.scoredAt) === piece.version;
      if (isSameKey(piece.key)) matcher.offer(piece, served, (rows) => predictedIn(piece, rows));
      else warnings.add('Predictions that were kept under another scoring.key were not searched.');
    }
  }
  return matcher;
}
