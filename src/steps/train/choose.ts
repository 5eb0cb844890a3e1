// Everything that is chosen for a target is chosen here, from predictions out of fold. No test row is read.
import { chooseBlend } from '../../blend/choose-blend.ts';
import { fitInterval, rowsNeededFor } from '../../blend/fit-interval.ts';
import type { OutOfFold } from '../../blend/out-of-fold.ts';
import { sum } from '../../core/numbers.ts';
import { gather, type Table, takeRows } from '../../core/table.ts';
import { counted, formatCount } from '../../core/text.ts';
import { INTERVAL_MODEL, type ModelResult } from '../../documents/version.ts';
import type { LearningCurve } from '../../learn/learner.ts';
import { takeOutcomes } from '../../metrics/outcomes.ts';
import { ranked, summariseFolds } from '../../metrics/selection.ts';
import { bestThreshold } from '../../metrics/threshold.ts';
import { blendOf } from '../../model/blend.ts';
import type { Model } from '../../model/model.ts';
import { objectiveOf } from '../../model/objective.ts';
import { writeDocument } from '../../store/documents.ts';
import { type RunContext, trainingStep } from './context.ts';
import { keptPredictions } from './cross-validate.ts';
import { gatherModels, type Single } from './gather-models.ts';
import { measuredPath, readMeasured } from './model-paths.ts';
import { blendName, type FitPlan, planFits, type TargetPlan } from './plan-fits.ts';
import { withRows } from './warm-rows.ts';
import { Workbench } from './workbench.ts';

export interface Entrant {
  name: string;
  result: Omit<ModelResult, 'test'>;
  curve?: LearningCurve;
}

export interface Choice {
  best: string;
  /** The blend, if there is one, comes last. */
  models: Entrant[];
  failed: Record<string, string>;
  warnings: string[];
}

/** Under `split.by`, rows within one of this many stretches of time count as one draw. */
const STRETCHES = 40;

function stretchesOf(times: Float64Array): Float64Array {
  const sorted = times.toSorted();
  const edges = Array.from(
    { length: STRETCHES },
    (_, stretch) => sorted[Math.floor((stretch * times.length) / STRETCHES)],
  );
  return times.map((time) => edges.findLastIndex((edge) => edge <= time));
}

/** The rows whose predictions the folds kept, in the order that they kept them. */
function keptRows(
  context: RunContext,
  plan: FitPlan,
  bench: Workbench,
): Omit<OutOfFold, 'outputs'> & { rows: Uint32Array } {
  const byFold = Array.from({ length: context.run.spec.folds }, (_, fold) => {
    const held = bench.fold(plan, fold)?.held ?? new Uint32Array();
    return [...gather(held, bench.keptPlaces(held))];
  });
  const rows = Uint32Array.from(byFold.flat());
  return {
    rows,
    folds: Int32Array.from(byFold.flatMap((own, fold) => own.map(() => fold))),
    outcomes: takeOutcomes(bench.labels, rows),
    clusters: bench.time ? stretchesOf(gather(bench.time, rows)) : bench.group && gather(bench.group, rows),
  };
}

/** `open` gives each member by its name. */
export async function assembleBlend(
  weights: Record<string, number>,
  open: (name: string) => Promise<Model>,
): Promise<Model> {
  const members = await Promise.all(
    Object.entries(weights).map(async ([name, weight]) => ({ name, weight, model: await open(name) })),
  );
  return blendOf(objectiveOf(members[0].model), members);
}

async function addBlend(
  context: RunContext,
  target: TargetPlan,
  name: string,
  { singles, leader, outOfFold }: { singles: Single[]; leader: Single; outOfFold: OutOfFold },
): Promise<{ entrant: Entrant; output: Float64Array; wins: boolean }> {
  const { classWeight } = context.run.spec.targets[target.name];
  const chosen = chooseBlend({
    ...target,
    classWeight,
    outOfFold,
    leader: { member: singles.indexOf(leader), folds: leader.folds },
  });
  const members = singles
    .map((single, index) => ({ ...single, weight: chosen.weights[index] }))
    .filter(({ weight }) => weight > 0);
  const weights = Object.fromEntries(members.map((member) => [member.name, member.weight]));
  const blend = await assembleBlend(weights, (member) => readMeasured(context, { target: target.name, name: member }));
  await writeDocument(context.blobs, measuredPath(context, { target: target.name, name }), blend);
  const { loss: _loss, ...candidate } = summariseFolds({}, chosen.folds);
  const fitSeconds = Math.round(1000 * sum(members, ({ result }) => result.fitSeconds)) / 1000;
  const result = {
    algorithm: 'blend' as const,
    params: {},
    settings: {},
    cvMean: candidate.mean,
    fitSeconds,
    cv: [candidate],
    weights,
  };
  return { entrant: { name, result }, output: chosen.output, wins: chosen.wins };
}

async function saveInterval(
  context: RunContext,
  target: string,
  coverage: number,
  table: Table,
  outOfFold: OutOfFold,
): Promise<string[]> {
  const { outcomes, clusters, outputs } = outOfFold;
  const { features } = context.reading;
  const interval = fitInterval({
    coverage,
    table,
    outcomes,
    output: outputs[0],
    features,
    clusters,
    seed: context.run.spec.split.seed,
  });
  await writeDocument(context.blobs, context.artifacts.model(target, INTERVAL_MODEL), interval);
  const needed = rowsNeededFor(coverage);
  if (table.length >= needed) return [];
  const rows = `${formatCount(needed)} training rows to be calibrated, and had ${counted(table.length, 'row')}`;
  return [`${target}: an interval of ${coverage} needs ${rows}, so it is too narrow.`];
}

/** Adds to the choice what the kept predictions decide: the blend, the thresholds and the interval. */
async function chooseOutOfFold(
  context: RunContext,
  plan: FitPlan,
  target: TargetPlan,
  { choice, singles, leader, table }: { choice: Choice; singles: Single[]; leader: Single; table: Table },
): Promise<void> {
  const { name, threshold } = target;
  const spec = context.run.spec.targets[name];
  const { models, warnings } = choice;
  const { rows, ...kept } = keptRows(context, plan, new Workbench(context, table, target));
  const ofFolds = singles.map(({ folds }) => folds);
  const outputs = await keptPredictions(context, ofFolds);
  const blend = blendName(spec);
  if (blend) {
    const outOfFold = { ...kept, outputs };
    const { entrant, output, wins } = await addBlend(context, target, blend, { singles, leader, outOfFold });
    models.push(entrant);
    outputs.push(output);
    if (wins) choice.best = blend;
  }
  if (typeof threshold === 'string') {
    for (const [place, { result }] of models.entries())
      result.threshold = bestThreshold(threshold, kept.outcomes, outputs[place]);
  }
  if (spec.interval) {
    const ofBest = { ...kept, outputs: outputs.filter((_, place) => models[place].name === choice.best) };
    warnings.push(...(await saveInterval(context, name, spec.interval, takeRows(table, rows), ofBest)));
  }
}

/** Chooses a target's best model, and its blend's weights, its thresholds and its interval if it has them. */
export const chooseModel = trainingStep('chooseModel', async (context, index): Promise<Choice> => {
  const plan = await planFits.result(context.blobs, context.job);
  const target = plan.targets[index];
  const { metric, threshold } = target;
  const { singles, failed, warnings } = await gatherModels(context, plan, target.name);
  const [leader] = ranked(singles, metric);
  if (leader.mean === null)
    warnings.push(`${target.name}: ${metric} is undefined on every fold, so the lowest loss chose the model.`);
  const models: Entrant[] = singles.map(({ name, result, curve }) => ({ name, result, curve }));
  const choice = { best: leader.name, models, failed, warnings };
  if (target.keptShare > 0) {
    await withRows(context, { division: plan.division, side: 'train' }, (table) =>
      chooseOutOfFold(context, plan, target, { choice, singles, leader, table }),
    );
  }
  if (typeof threshold === 'number') for (const { result } of models) result.threshold = threshold;
  return choice;
});
