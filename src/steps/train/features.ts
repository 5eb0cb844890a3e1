import { InputError } from '../../core/errors.ts';
import { type Column, categoriesOf, columnOf, labelColumn, numbersOf, type Table } from '../../core/table.ts';
import { counted, listOf } from '../../core/text.ts';
import type { Classes } from '../../documents/version.ts';
import { fitReference } from '../../drift/drift.ts';
import { fitLevels } from '../../features/levels.ts';
import { fingerprintsOf } from '../../gate/fingerprints.ts';
import { baselineOutput } from '../../metrics/baseline.ts';
import { fitClasses, labelsOf } from '../../metrics/labels.ts';
import { metricTitles } from '../../metrics/metric-names.ts';
import { defaultMetric } from '../../metrics/metrics.ts';
import type { Outcomes } from '../../metrics/outcomes.ts';
import { decisiveFeatures } from '../../profile/leakage.ts';
import { profileData } from '../../profile/profile.ts';
import type { MetricName } from '../../spec/target.ts';
import { foldStarts } from '../../split/split.ts';
import { createDocument } from '../../store/documents.ts';
import { type RunContext, trainingStep } from './context.ts';
import { divideRows } from './divide.ts';
import { type FoldTask, planFolds } from './fold-tasks.ts';
import { checkMemory } from './memory.ts';
import { type Division, modelColumns } from './rows.ts';
import { withRows } from './warm-rows.ts';

export interface TargetPlan {
  name: string;
  metric: MetricName;
  classes?: Classes;
  /** The output of a model that knows no feature. */
  baseline: number[];
}

export interface WorkPlan {
  division: Division;
  targets: TargetPlan[];
  foldTasks: FoldTask[];
  /** Under `split.by`, where each fold begins. */
  foldStarts: number[];
  warnings: string[];
}

const obviousPositives = /^(1|true|yes|y|t)$/i;

export const descriptionPath = ({ scratch }: RunContext): string => `${scratch}description.json`;

function targetWarnings(
  { run, reading }: RunContext,
  table: Table,
  { name, classes }: TargetPlan,
  labels: Outcomes,
): string[] {
  const warnings = decisiveFeatures(table, reading.features, labels).map(
    ({ feature, metric, value }) =>
      `${name}: "${feature}" alone nearly decides the label (${metricTitles[metric]} ${value.toFixed(3)}), so a high score says ` +
      'little. Check that it is known at the time of a prediction.',
  );
  if (!classes) return warnings;
  const { names } = classes;
  if (names.length === 2 && run.spec.targets[name].positive === undefined && !obviousPositives.test(names[1])) {
    warnings.push(`${name}: probabilities are those of "${names[1]}". Set "positive" to choose the class yourself.`);
  }
  const rarest = fitLevels(categoriesOf(table, labelColumn(name))).at(-1);
  if (rarest && !classes.oneVsRest && rarest.count < 2 * run.spec.folds) {
    warnings.push(`${name}: the class "${rarest.level}" has only ${counted(rarest.count, 'training row')}.`);
  }
  return warnings;
}

function emptyFeatureWarnings(table: Table, features: string[]): string[] {
  const isEmpty = (column: Column): boolean =>
    column.kind === 'category' ? column.levels.length === 0 : column.values.every(Number.isNaN);
  const empty = features.filter((name) => isEmpty(columnOf(table, name)));
  return empty.length > 0 ? [`No training row has a value for ${listOf(empty)}, so the models ignore it.`] : [];
}

function planTarget({ run }: RunContext, table: Table, name: string): { plan: TargetPlan; labels: Outcomes } {
  const spec = run.spec.targets[name];
  const classes =
    spec.task === 'classification' ? fitClasses(name, spec, categoriesOf(table, labelColumn(name))) : undefined;
  const labels = labelsOf(table, name, classes);
  if (labels.weight?.every((weight) => weight === 0)) {
    throw new InputError(`targets.${name}.weight is 0 for every training row. Give some rows a weight.`);
  }
  const metric = spec.metric ?? defaultMetric(labels.classCount);
  return { plan: { name, metric, classes, baseline: baselineOutput(labels) }, labels };
}

/** Learns what all folds share: the classes, a description of the training rows, and the list of fits. */
export const fitFeatures = trainingStep(
  'fitFeatures',
  async (context): Promise<WorkPlan> => {
    const { blobs, job, run, reading, artifacts } = context;
    const { shards, cutoff, identifiers } = await divideRows.result(blobs, job);
    const division = { shards, cutoff };
    const declared = reading.columns.map(({ name }) => name);
    const names = [...declared, ...modelColumns(context)];

    return withRows(context, { division, side: 'train', names }, async (loaded) => {
      const targets = Object.keys(run.spec.targets).map((name) => planTarget(context, loaded, name));
      checkMemory(
        context,
        { rows: loaded.length, identifiers },
        (name) => targets.find(({ plan }) => plan.name === name)?.labels.classCount ?? 0,
      );

      const table = { length: loaded.length, columns: new Map(declared.map((name) => [name, columnOf(loaded, name)])) };
      const features = reading.features.map(({ name }) => name);
      const labelled = targets.map(({ plan, labels }) => ({
        name: plan.name,
        outcomes: labels,
        classes: plan.classes?.names,
      }));
      await createDocument(blobs, descriptionPath(context), {
        profile: profileData({ table, features, targets: labelled }),
        references: Object.fromEntries(features.map((name) => [name, fitReference(columnOf(table, name))])),
      });
      await blobs.write(artifacts.part('trained.bin'), fingerprintsOf(table, run.spec), { over: null });

      const starts = reading.splitBy ? foldStarts(numbersOf(table, reading.splitBy), run.spec.folds) : [];
      const warnings = [
        ...emptyFeatureWarnings(table, features),
        ...targets.flatMap(({ plan, labels }) => targetWarnings(context, loaded, plan, labels)),
      ];
      return {
        division,
        targets: targets.map(({ plan }) => plan),
        foldTasks: planFolds(context),
        foldStarts: starts,
        warnings,
      };
    });
  },
  ({ foldTasks, targets }) => ({
    foldTasks: foldTasks.length,
    models: new Set(foldTasks.map(({ model }) => model)).size,
    targets: targets.length,
  }),
);
