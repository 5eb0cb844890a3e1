import { formatShare } from '../../core/figures.ts';
import { type Column, columnOf, type Table } from '../../core/table.ts';
import { counted, listOf } from '../../core/text.ts';
import type { DriftReferences } from '../../documents/version.ts';
import { fitReference } from '../../drift/drift.ts';
import { metricTitles } from '../../metrics/metric-names.ts';
import { classWeights, type Outcomes } from '../../metrics/outcomes.ts';
import { copiedShare } from '../../profile/copies.ts';
import { decisiveFeatures } from '../../profile/leakage.ts';
import { type DataProfile, profileData } from '../../profile/profile.ts';
import { type RunContext, trainingStep } from './context.ts';
import { type Division, splitRuleOf } from './division.ts';
import { labelsFor, planFits, type TargetPlan } from './plan-fits.ts';
import { fromPart, loadRows, modelColumns, thinned } from './rows.ts';
import { withRows } from './warm-rows.ts';

interface ProfiledRows {
  profile: DataProfile;
  references: DriftReferences['features'];
  warnings: string[];
}

const obviousPositives = /^(1|true|yes|y|t)$/i;
const TEST_ROWS_LOOKED_UP = 2000;

function targetWarnings(
  { run, reading }: RunContext,
  table: Table,
  { name, classes }: TargetPlan,
  labels: Outcomes,
  isSample: boolean,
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
  const counts = classWeights({ ...labels, weight: undefined });
  const fewest = Math.min(...counts);
  if (fewest < 2 * run.spec.folds) {
    const rows = fewest > 0 ? `only ${counted(fewest, 'training row')}` : 'no training row';
    const rarest = names[counts.lastIndexOf(fewest)];
    warnings.push(`${name}: the class "${rarest}" has ${rows}${isSample ? ' in the sample' : ''}.`);
  }
  return warnings;
}

function emptyFeatureWarnings(table: Table, features: string[]): string[] {
  const isEmpty = (column: Column): boolean =>
    column.kind === 'category' ? column.levels.length === 0 : column.values.every(Number.isNaN);
  const empty = features.filter((name) => isEmpty(columnOf(table, name)));
  return empty.length > 0 ? [`No training row has a value for ${listOf(empty)}, so the models ignore it.`] : [];
}

async function copyWarnings(context: RunContext, division: Division, train: Table): Promise<string[]> {
  const { run, reading } = context;
  const names = [...reading.declared.keys()];
  const readByLabels = new Set(reading.targets.flatMap(({ label }) => label.reads));
  const source = thinned(fromPart(context, division, { side: 'test', part: 0 }), TEST_ROWS_LOOKED_UP);
  const test = await loadRows(context, source, names);
  const share = copiedShare({ train, test, names, inputs: names.filter((name) => !readByLabels.has(name)) });
  if (share === undefined) return [];
  const remedy = splitRuleOf(run).hasTestFiles
    ? 'Use test files that do not repeat the training files, or leave the split to split.key'
    : 'Remove the copies, or set split.key to the columns that they share, which keeps them on one side';
  const amount = `${division.parts.train > 1 ? 'At least' : 'About'} ${formatShare(share)} of the test rows`;
  return [`${amount} have a copy among the training rows, so the test figures are too good. ${remedy}.`];
}

/** Describes the training rows, or their first part, for the report and for drift, and looks for what would mislead. */
export const profileRows = trainingStep('profileRows', async (context): Promise<ProfiledRows> => {
  const { blobs, job, reading } = context;
  const { division, targets } = await planFits.result(blobs, job);
  const declared = reading.columns.map(({ name }) => name);
  const features = reading.features.map(({ name }) => name);
  const texts = reading.features.flatMap(({ name, text }) => (text ? name : []));

  return withRows(
    context,
    { division, side: 'train', names: [...declared, ...modelColumns(context)] },
    async (loaded) => {
      const table = { length: loaded.length, columns: new Map(declared.map((name) => [name, columnOf(loaded, name)])) };
      const labelled = targets.map((target) => ({
        name: target.name,
        outcomes: labelsFor(context, loaded, target),
        classes: target.classes?.names,
      }));
      return {
        profile: profileData({ table, features, texts, targets: labelled }),
        references: Object.fromEntries(
          reading.features.map((feature) => [feature.name, fitReference(columnOf(table, feature.name), feature)]),
        ),
        warnings: [
          ...(division.parts.train > 1 ? [] : emptyFeatureWarnings(table, features)),
          ...(await copyWarnings(context, division, table)),
          ...targets.flatMap((target, index) =>
            targetWarnings(context, loaded, target, labelled[index].outcomes, division.parts.train > 1),
          ),
        ],
      };
    },
  );
});
