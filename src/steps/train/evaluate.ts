import { InputError } from '../../core/errors.ts';
import { categoriesOf, labelColumn, rowsWhere, type Table, takeRows } from '../../core/table.ts';
import { counted, listOf } from '../../core/text.ts';
import type { ModelDetails, ModelResult, TargetDetails, TargetResult } from '../../documents/version.ts';
import { fitReference, type Reference } from '../../drift/drift.ts';
import { fitLevels } from '../../features/levels.ts';
import { diagnose } from '../../metrics/diagnostics.ts';
import { permutationImportance } from '../../metrics/importance.ts';
import { knownLabels, labelsOf } from '../../metrics/labels.ts';
import { measure, shortfall } from '../../metrics/metrics.ts';
import type { Outcomes } from '../../metrics/outcomes.ts';
import { ranked } from '../../metrics/selection.ts';
import { coefficientsOf } from '../../model/linear.ts';
import { type Model, predict } from '../../model/model.ts';
import { watchedColumn } from '../../model/prediction-columns.ts';
import { describeTree } from '../../model/tree-text.ts';
import { readDocument } from '../../store/documents.ts';
import { type RunContext, trainingStep } from './context.ts';
import { fitFeatures, type TargetPlan } from './features.ts';
import { type Refitted, refitModel } from './fit.ts';
import { modelColumns } from './rows.ts';
import { withRows } from './warm-rows.ts';

export interface EvaluatedTarget {
  name: string;
  result: TargetResult;
  details: TargetDetails;
  reference: Reference;
  warnings: string[];
}

interface Contest {
  fitted: (Refitted & { name: string })[];
  failed: Record<string, string>;
  warnings: string[];
}

const TREE_LEVELS_SHOWN = 3;
/** A model that learned nothing differs from the baseline by about this share. */
const ROUNDING = 1e-6;

async function gatherModels({ blobs, job, models }: RunContext, target: string): Promise<Contest> {
  const contest: Contest = { fitted: [], failed: {}, warnings: [] };
  for (const [index, { name }] of [...models.entries()].filter(([, model]) => model.target === target)) {
    const refitted = await refitModel.result(blobs, job, index);
    if ('error' in refitted) contest.failed[name] = refitted.error;
    else contest.fitted.push({ ...refitted, name });
    const remarks = 'error' in refitted ? [`left out. ${refitted.error}`] : refitted.warnings;
    contest.warnings.push(...remarks.map((remark) => `${target}/${name}: ${remark}`));
  }
  if (contest.fitted.length > 0) return contest;
  throw new InputError(`targets.${target}: no model could be fitted.\n${contest.warnings.join('\n')}`);
}

/** Test rows of a class that training never saw cannot be measured, and often mean a misspelt label. */
function measurableRows(
  all: Table,
  { name, classes }: TargetPlan,
): { table: Table; outcomes: Outcomes; warnings: string[] } {
  const labels = labelsOf(all, name, classes);
  const { rows, outcomes } = knownLabels(labels);
  if (rows.length === all.length) return { table: all, outcomes, warnings: [] };
  const strays = rowsWhere(all.length, (row) => Number.isNaN(labels.label[row]));
  const unknown = fitLevels(categoriesOf(all, labelColumn(name)), strays).map(({ level }) => level);
  const fault = `${counted(strays.length, 'test row')} with a class that no training row has (${listOf(unknown)})`;
  if (strays.length > rows.length) {
    const remedy = `Training has ${listOf(classes?.names ?? [])}: make the label spell both alike.`;
    throw new InputError(`targets.${name}.label: there are ${fault}. ${remedy}`);
  }
  return { table: takeRows(all, rows), outcomes, warnings: [`${name}: the metrics leave out ${fault}.`] };
}

function insideOf(model: Model): Pick<ModelDetails, 'coefficients' | 'tree'> {
  return model.kind === 'linear'
    ? { coefficients: coefficientsOf(model) }
    : { tree: describeTree(model, TREE_LEVELS_SHOWN) };
}

function repeated(row: number[], count: number): Float64Array {
  return new Float64Array(count * row.length).map((_, index) => row[index % row.length]);
}

async function evaluate(
  context: RunContext,
  target: TargetPlan,
  contest: Contest,
  all: Table,
): Promise<EvaluatedTarget> {
  const { blobs, run, reading, artifacts } = context;
  const { name, metric, classes } = target;
  const { table, outcomes, warnings } = measurableRows(all, target);
  const load = (model: string): Promise<Model> => readDocument<Model>(blobs, artifacts.model(name, model));
  // The test rows choose nothing.
  const [best] = ranked(contest.fitted, metric);
  if (best.mean === null)
    warnings.push(`${name}: ${metric} is undefined on every fold, so the lowest loss chose the model.`);

  const results: Record<string, ModelResult> = {};
  const details: Record<string, ModelDetails> = {};
  let bestOutput: Float64Array = new Float64Array();
  for (const fitted of contest.fitted) {
    const model = await load(fitted.name);
    const output = predict(model, table);
    results[fitted.name] = { ...fitted.result, test: measure(outcomes, output) };
    details[fitted.name] = { diagnostics: diagnose(outcomes, output), curve: fitted.curve, ...insideOf(model) };
    if (fitted === best) bestOutput = output;
  }
  if (results[best.name].test[metric] === null) {
    warnings.push(`${name}: ${metric} is undefined on the test rows, whose labels do not vary enough.`);
  }

  const bestModel = await load(best.name);
  const features = reading.features.map((feature) => feature.name);
  const importance = permutationImportance({
    table,
    features,
    outcomes,
    metric,
    predict: (rows) => predict(bestModel, rows),
  });
  const baseline = measure(outcomes, repeated(target.baseline, table.length));
  const [achieved, naive] = [results[best.name].test[metric], baseline[metric]];
  if (
    typeof achieved === 'number' &&
    typeof naive === 'number' &&
    shortfall(metric, achieved, naive) > -ROUNDING * Math.abs(naive)
  ) {
    warnings.push(`${name}: on the test rows, the best model is no better than the baseline, which reads no feature.`);
  }
  const { task } = run.spec.targets[name];
  return {
    name,
    result: { task, metric, classes, best: best.name, baseline, models: results, failed: contest.failed },
    details: { importance, models: details },
    reference: fitReference(watchedColumn(classes, bestOutput)),
    warnings: [...contest.warnings, ...warnings],
  };
}

/** Measures each of a target's models on the test rows. */
export const evaluateTarget = trainingStep('evaluateTarget', async (context, index) => {
  const { division, targets } = await fitFeatures.result(context.blobs, context.job);
  const contest = await gatherModels(context, targets[index].name);
  const wanted = { division, side: 'test', names: modelColumns(context) } as const;
  return withRows(context, wanted, (table) => evaluate(context, targets[index], contest, table));
});

export function evaluatedTargets({ blobs, job, run }: RunContext): Promise<EvaluatedTarget[]> {
  return evaluateTarget.results(blobs, job, Object.keys(run.spec.targets).length);
}
