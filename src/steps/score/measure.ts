// Metrics of a scored file that has labels.

import pMap from 'p-map';
import { bytesOf, concatenate, numbersIn } from '../../core/numbers.ts';
import { mix, unit } from '../../core/random.ts';
import { labelColumn } from '../../core/table.ts';
import { counted } from '../../core/text.ts';
import type { Batch } from '../../data/contract.ts';
import type { Scoring } from '../../documents/scoring.ts';
import { judgeMetric } from '../../drift/drift.ts';
import { knownLabels, labelsOf } from '../../metrics/labels.ts';
import { asJudged, type Metrics, measure } from '../../metrics/metrics.ts';
import { type Outcomes, takeOutput } from '../../metrics/outcomes.ts';
import { outputWidth } from '../../model/output.ts';
import { PARALLEL_REQUESTS } from '../../store/blobs.ts';
import { testOf } from '../gate/skill.ts';
import type { ScoringContext } from './context.ts';
import type { Cut } from './cut.ts';
import { cachedParts, type ModelOutput } from './stored-version.ts';

/** Metrics need their outputs in memory, so those of a larger file come from a sample of its rows. */
const MOST_OUTPUTS = 1_000_000;

/** A piece's labels, then its weights, then each of the target's models' outputs, end to end. */
const seriesName = (target: string, piece: number): string => `measured/${target}/${piece}`;

const classCountOf = ({ version }: ScoringContext, target: string): number =>
  version.targets[target].classes?.names.length ?? 0;

function sampledShare(context: ScoringContext, { rows }: Cut, target: string): number {
  return MOST_OUTPUTS / outputWidth(classCountOf(context, target)) / rows;
}

export async function keepMeasured(
  context: ScoringContext,
  cut: Cut,
  index: number,
  { table, rowNumbers }: Batch,
  outputs: ModelOutput[],
): Promise<void> {
  function seriesOf(target: string): Float64Array[] {
    if (!table.columns.has(labelColumn(target))) return [];
    const share = sampledShare(context, cut, target);
    const labels = labelsOf(table, target, context.version.targets[target].classes);
    const { rows, outcomes } = knownLabels(labels, (row) => unit(mix(cut.pieces[index].file, rowNumbers[row])) < share);
    const own = outputs.filter((model) => model.target === target);
    return [
      outcomes.label,
      outcomes.weight ?? new Float64Array(rows.length).fill(1),
      ...own.map(({ output }) => takeOutput(output, rows, labels.classCount)),
    ];
  }
  for (const target of cut.labelled) {
    await context.scratch.put(seriesName(target, index), bytesOf(concatenate(seriesOf(target))));
  }
}

async function loadMeasured(
  context: ScoringContext,
  cut: Cut,
  target: string,
): Promise<{ outcomes: Outcomes; outputs: ModelOutput[] }> {
  const classCount = classCountOf(context, target);
  const width = outputWidth(classCount);
  const { weight, loss, quantile, tweediePower } = context.spec.targets[target];
  const models = context.models.filter((model) => model.target === target);
  const load = async (index: number): Promise<Float64Array> =>
    numbersIn(await context.scratch.get(seriesName(target, index)));
  const pieces = await pMap(cut.pieces.keys(), load, { concurrency: PARALLEL_REQUESTS });
  const series = (from: number, count: number): Float64Array =>
    concatenate(
      pieces.map((numbers) => {
        const rows = numbers.length / (2 + models.length * width);
        return numbers.subarray(from * rows, (from + count) * rows);
      }),
    );
  return {
    outcomes: {
      label: series(0, 1),
      weight: weight ? series(1, 1) : undefined,
      classCount,
      loss,
      quantile,
      tweediePower,
    },
    outputs: models.map((model, position) => ({ ...model, output: series(2 + position * width, width) })),
  };
}

export async function measureScores(
  context: ScoringContext,
  cut: Cut,
  scoredRows: number,
): Promise<Pick<Scoring, 'metrics' | 'measured'> & { warnings: string[] }> {
  const metrics: Record<string, Metrics> = {};
  const measured: NonNullable<Scoring['measured']> = {};
  const warnings: string[] = [];
  for (const target of cut.labelled) {
    const { metric, best, models } = context.version.targets[target];
    const { outcomes, outputs } = await loadMeasured(context, cut, target);
    const rows = outcomes.label.length;
    if (rows < scoredRows && sampledShare(context, cut, target) >= 1) {
      const others = counted(scoredRows - rows, 'row');
      warnings.push(
        `${target}: the metrics leave out ${others} whose label is missing, unreadable or of an unknown class.`,
      );
    }
    if (rows === 0) continue;
    const { test, threshold } = models[best];
    const results = outputs.map(({ name, output }) => [name, measure(outcomes, output, models[name].threshold)]);
    measured[target] = { rows, metric, test, models: Object.fromEntries(results) };
    metrics[target] = measured[target].models[best];
    const { output: probabilities } = outputs.find(({ name }) => name === best) as ModelOutput;
    const output = asJudged(metric, probabilities, threshold);
    const skills = await cachedParts(context.blobs, context.version).skills();
    const warning = judgeMetric({ ...testOf(context.version, skills, target), target, outcomes, output });
    if (!warning) continue;
    measured[target].fell = true;
    warnings.push(warning);
  }
  return Object.keys(metrics).length > 0 ? { metrics, measured, warnings } : { metrics: null, warnings };
}
