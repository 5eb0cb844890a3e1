// Metrics of a scored file that has labels.

import { bytesOf, concatenate, numbersIn } from '../../core/numbers.ts';
import { mix, unit } from '../../core/random.ts';
import type { Table } from '../../core/table.ts';
import { counted } from '../../core/text.ts';
import type { Scoring } from '../../documents/scoring.ts';
import { judgeMetric } from '../../drift/drift.ts';
import { knownLabels, labelsOf } from '../../metrics/labels.ts';
import { type Metrics, measure } from '../../metrics/metrics.ts';
import { takeOutput } from '../../metrics/outcomes.ts';
import { outputWidth } from '../../model/output.ts';
import type { ScoringContext } from './open.ts';
import type { ModelOutput } from './stored-version.ts';

/** Metrics need their outputs in memory, so those of a larger file come from a sample of its rows. */
const MOST_OUTPUTS = 1_000_000;

/** `series` is "$label", "$weight" or a model's name. */
const seriesPath = ({ scratch }: ScoringContext, target: string, series: string, shard: number): string =>
  `${scratch}measured/${target}/${series}/${shard}`;

function sampledShare({ version }: ScoringContext, target: string, rowsInFile: number): number {
  return MOST_OUTPUTS / outputWidth(version.targets[target].classes?.names.length ?? 0) / rowsInFile;
}

export async function saveMeasured(
  context: ScoringContext,
  shard: number,
  { table, rowNumbers, outputs }: { table: Table; rowNumbers: Uint32Array; outputs: ModelOutput[] },
  rowsInFile: number,
): Promise<void> {
  for (const target of context.survey.labelled) {
    const share = sampledShare(context, target, rowsInFile);
    const labels = labelsOf(table, target, context.version.targets[target].classes);
    const { rows, outcomes } = knownLabels(labels, (row) => unit(mix(0, rowNumbers[row])) < share);
    const save = (series: string, values: Float64Array): Promise<boolean> =>
      context.blobs.write(seriesPath(context, target, series, shard), bytesOf(values));
    await save('$label', outcomes.label);
    if (context.spec.targets[target].weight)
      await save('$weight', outcomes.weight ?? new Float64Array(rows.length).fill(1));
    for (const { name, output } of outputs.filter((model) => model.target === target)) {
      await save(name, takeOutput(output, rows, labels.classCount));
    }
  }
}

async function loadSeries(context: ScoringContext, target: string, series: string): Promise<Float64Array> {
  const parts: Float64Array[] = [];
  for (const shard of context.survey.pieces.keys()) {
    parts.push(numbersIn(await context.blobs.read(seriesPath(context, target, series, shard))));
  }
  return concatenate(parts);
}

export async function measureScores(
  context: ScoringContext,
  rowsInFile: number,
): Promise<Pick<Scoring, 'metrics' | 'measured'> & { warnings: string[] }> {
  const metrics: Record<string, Metrics> = {};
  const measured: NonNullable<Scoring['measured']> = {};
  const warnings: string[] = [];
  for (const target of context.survey.labelled) {
    const { metric, classes, best, models } = context.version.targets[target];
    const label = await loadSeries(context, target, '$label');
    if (label.length < rowsInFile && sampledShare(context, target, rowsInFile) >= 1) {
      const rows = counted(rowsInFile - label.length, 'row');
      warnings.push(
        `${target}: the metrics leave out ${rows} whose label is missing, unreadable or of an unknown class.`,
      );
    }
    if (label.length === 0) continue;
    const weight = context.spec.targets[target].weight ? await loadSeries(context, target, '$weight') : undefined;
    const outcomes = { label, weight, classCount: classes?.names.length ?? 0 };
    const { test } = models[best];
    measured[target] = { rows: label.length, metric, test, models: {} };
    for (const { name } of context.models.filter((model) => model.target === target)) {
      const output = await loadSeries(context, target, name);
      measured[target].models[name] = measure(outcomes, output);
      const warning =
        name === best &&
        judgeMetric({
          target,
          metric,
          tested: test[metric] ?? null,
          testRows: context.version.rows.test,
          outcomes,
          output,
        });
      if (warning) warnings.push(warning);
    }
    metrics[target] = measured[target].models[best];
  }
  return Object.keys(metrics).length > 0 ? { metrics, measured, warnings } : { metrics: null, warnings };
}
