import { InputError } from '../core/errors.ts';
import { limits } from '../core/limits.ts';
import { sum } from '../core/numbers.ts';
import { formatCount, listOf } from '../core/text.ts';
import type { Algorithm } from './algorithms.ts';
import { candidateCount, expandGrid } from './grid.ts';
import { checkSchedule } from './schedule.ts';
import { type Spec, specSchema } from './schema.ts';
import { classificationMetrics, regressionMetrics, type TargetSpec } from './target.ts';
import { validate } from './validate.ts';

const treeAlgorithms: Algorithm[] = ['random-forest', 'gbt', 'exact-forest'];
const suited: Record<TargetSpec['task'], { algorithms: Algorithm[]; metrics: readonly string[] }> = {
  classification: { algorithms: ['logistic', ...treeAlgorithms], metrics: classificationMetrics },
  regression: { algorithms: ['linear', 'linear-sgd', ...treeAlgorithms], metrics: regressionMetrics },
};

function checkSize(spec: Spec): void {
  const bytes = Buffer.byteLength(JSON.stringify(spec));
  if (bytes > limits.specBytes) {
    const sizes = `${formatCount(bytes)} bytes; the limit is ${formatCount(limits.specBytes)}`;
    throw new InputError(`The pipeline file holds ${sizes}. Declare only the columns that it uses.`, 'too-large');
  }
  const models = Object.values(spec.targets).flatMap((target) => Object.values(target.models));
  const fits = spec.folds * sum(models, candidateCount);
  if (fits > limits.fits) {
    const sizes = `${formatCount(fits)} fits; the limit is ${formatCount(limits.fits)}`;
    throw new InputError(`The grids and folds make ${sizes}. Try fewer values or fewer folds.`, 'too-large');
  }
}

function checkSplit({ split, data }: Spec): void {
  if (split.by && data.test) {
    throw new InputError('split.by: the test files already say which rows are held out. Remove one of the two.');
  }
  if (split.by && split.key) {
    throw new InputError('split.by: a cut in time would divide the groups of split.key. Remove one of the two.');
  }
}

function checkTarget(name: string, target: TargetSpec): void {
  const { algorithms, metrics } = suited[target.task];
  const unsuited = (key: string, value: string, choices: readonly string[]): InputError =>
    new InputError(`targets.${name}.${key}: "${value}" does not suit ${target.task}. Use ${listOf(choices, 9)}.`);
  if (target.metric && !metrics.includes(target.metric)) throw unsuited('metric', target.metric, metrics);
  if (target.task === 'regression' && (target.positive !== undefined || target.classWeight)) {
    throw new InputError(`targets.${name}: regression has no classes. Remove "positive" and "classWeight".`);
  }
  if (Object.keys(target.models).length === 0) {
    throw new InputError(`targets.${name}.models: name at least one model, as in {"gbt": {"algorithm": "gbt"}}.`);
  }
  for (const [modelName, model] of Object.entries(target.models)) {
    if (!algorithms.includes(model.algorithm)) {
      throw unsuited(`models.${modelName}.algorithm`, model.algorithm, algorithms);
    }
    expandGrid(model, ['targets', name, 'models', modelName]);
  }
}

function checkOutputNames({ targets }: Spec): void {
  const prefixes = Object.entries(targets)
    .flatMap(([name, { models }]) => [name, ...Object.keys(models).map((model) => `${name}_${model}`)])
    .map((prefix) => prefix.toLowerCase());
  if (prefixes.length === 0) throw new InputError('targets: name at least one thing to predict.');
  const twice = prefixes.find((prefix, index) => prefixes.indexOf(prefix) !== index);
  if (twice) throw new InputError(`targets: two models would both write "${twice}_prediction". Rename one.`);
}

/** Checks a pipeline file, all but its SQL and formulas, and fills in its defaults. */
export function parseSpec(file: unknown): Spec {
  const spec = validate(specSchema, file);
  checkSize(spec);
  checkSplit(spec);
  checkOutputNames(spec);
  for (const [name, target] of Object.entries(spec.targets)) checkTarget(name, target);
  if (spec.retrain) checkSchedule(spec.retrain.schedule);
  return spec;
}
