import { createCache } from '../../core/cache.ts';
import { type Column, columnOf } from '../../core/table.ts';
import { recordWarnings } from '../../data/findings.ts';
import { planReading } from '../../data/plan.ts';
import { readRecords } from '../../data/read.ts';
import { isBooleanColumn } from '../../data/values/categories.ts';
import type { ScoringOptions } from '../../documents/scoring.ts';
import type { Version } from '../../documents/version.ts';
import { tallyColumn } from '../../drift/drift.ts';
import { type Model, predict } from '../../model/model.ts';
import type { Blobs } from '../../store/blobs.ts';
import { resolveVersion } from '../../store/champion.ts';
import { findPipeline } from '../../store/pipelines.ts';
import { explainRows, type RowExplanation } from './explanations.ts';
import { changedFormatWarnings, hadDecimalCommas, readingSpec } from './reading-spec.ts';
import { scoreColumns } from './score-columns.ts';
import { isBest, type ModelId, modelsToScore, partsOf } from './stored-version.ts';
import { unseenWarning } from './summary.ts';

export type { RowExplanation };

/** One row's answer: the columns that batch scoring adds, or why the row could not be scored. */
export interface Prediction {
  /** From 1. */
  row: number;
  error?: string;
  /** By target. */
  explanation?: Record<string, RowExplanation>;
  [column: `${string}_prediction`]: number | string | boolean | undefined;
  [column: `${string}_${'lower' | 'upper'}`]: number | undefined;
  [column: `${string}_probability${string}`]: number | string | boolean | undefined;
}

export interface Predictions {
  version: number;
  predictions: Prediction[];
  warnings: string[];
}

export type PredictOptions = Partial<Pick<ScoringOptions, 'models' | 'explain'>>;

export interface Predictor {
  version: Version;
  predict(rows: Record<string, unknown>[], options?: PredictOptions): Promise<Predictions>;
}

function valueAt(column: Column, row: number): number | string | boolean {
  if (column.kind !== 'category') return column.values[row];
  const level = column.levels[column.codes[row]];
  return isBooleanColumn(column) ? level === 'true' : level;
}

/** Wraps the reading of a request's rows, which runs the pipeline's SQL on them. */
export type SqlGuard = <T>(rows: number, read: () => Promise<T>) => Promise<T>;

/** Opens a version, by default the champion, to predict rows in this process. */
export async function loadPredictor(
  blobs: Blobs,
  pipeline: string,
  number?: number,
  guard: SqlGuard = (_rows, read) => read(),
): Promise<Predictor> {
  const version = await resolveVersion(blobs, pipeline, number);
  const spec = readingSpec(version, (await findPipeline(blobs, pipeline))?.spec ?? version.spec);
  const reading = await planReading(spec, { trained: true });
  // A cache of its own, so that a predictor in use never loses a model to another's.
  const parts = partsOf(blobs, version, createCache(Number.POSITIVE_INFINITY));
  const references = await parts.references();
  const expectDecimalCommas = hadDecimalCommas(version);
  const formatWarnings = changedFormatWarnings(version, spec);
  const categories = version.features.filter(({ kind, text }) => kind === 'category' && !text);
  const load = async (id: ModelId): Promise<ModelId & { model: Model }> => ({ ...id, model: await parts.model(id) });
  await Promise.all(modelsToScore(version, spec.scoring.models).map(load));

  async function predictRows(rows: Record<string, unknown>[], options: PredictOptions = {}): Promise<Predictions> {
    const which = options.models ?? spec.scoring.models;
    const batch = await guard(rows.length, () => readRecords(rows, reading, { expectDecimalCommas }));
    const { table, rowNumbers, rejects } = batch;
    const loaded = await Promise.all(modelsToScore(version, which).map(load));
    const outputs = loaded.map((entry) => ({ ...entry, output: predict(entry.model, table) }));
    const columns = [...(await scoreColumns(parts, table, outputs, which))];
    const explained = outputs
      .filter((entry) => options.explain && isBest(version, entry))
      .map(({ target, model, output }) => [target, explainRows(model, table, output)] as const);

    const predictions: Prediction[] = Array(rows.length);
    for (const { row, reason } of rejects) predictions[row - 1] = { row, error: reason };
    for (const [index, row] of rowNumbers.entries()) {
      predictions[row - 1] = {
        row,
        ...Object.fromEntries(columns.map(([name, column]) => [name, valueAt(column, index)])),
      };
      if (options.explain)
        predictions[row - 1].explanation = Object.fromEntries(explained.map(([target, all]) => [target, all[index]]));
    }
    const warnings = categories.flatMap(({ name }) =>
      unseenWarning(name, tallyColumn(references.features[name], columnOf(table, name))),
    );
    return {
      version: version.version,
      predictions,
      warnings: [...formatWarnings, ...recordWarnings(reading, batch, version.learned), ...warnings],
    };
  }

  return { version, predict: predictRows };
}
