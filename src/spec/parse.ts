import { InputError } from '../core/errors.ts';
import { limits } from '../core/limits.ts';
import { sum } from '../core/numbers.ts';
import { formatCount, listOf } from '../core/text.ts';
import { lossMetrics } from '../metrics/metrics.ts';
import { algorithmsFor } from './algorithms.ts';
import { candidateCount, expandGrid } from './grid.ts';
import { checkSchedule } from './schedule.ts';
import { type Spec, specSchema } from './schema.ts';
import { classificationMetrics, type MetricName, type TargetSpec } from './target.ts';
import { validate } from './validate.ts';

function checkSize(spec: Spec): void {
  const bytes = Buffer.byteLength(JSON.stringify(spec));
  if (bytes > limits.specBytes) {
    const sizes = `${formatCount(bytes)} bytes; the limit is ${formatCount(limits.specBytes)}`;
    throw new InputError(`The pipeline file holds ${sizes}. Declare only the columns that it uses.`, 'too-large');
  }
  const models = Object.values(spec.targets).flatMap((target) => Object.values(target.models));
  const fits = spec.folds * sum(models, (model) => (model.algorithm === 'blend' ? 0 : candidateCount(model)));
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

function checkKeys(name: string, target: TargetSpec): void {
  const stated = (keys: (keyof TargetSpec)[]): string[] => keys.filter((key) => target[key] !== undefined);
  const [misplaced, why] =
    target.task === 'regression'
      ? [stated(['positive', 'classWeight', 'threshold']), 'regression has no classes']
      : [stated(['loss', 'quantile', 'tweediePower', 'interval']), 'classification predicts no amount'];
  if (misplaced.length > 0) throw new InputError(`targets.${name}: ${why}. Remove ${listOf(misplaced)}.`);
  for (const [key, loss] of [
    ['quantile', 'quantile'],
    ['tweediePower', 'tweedie'],
  ] as const) {
    if (target[key] === undefined || target.loss === loss) continue;
    throw new InputError(`targets.${name}.${key} belongs to "loss": "${loss}". Set that, or remove it.`);
  }
}

function checkBlend(name: string, { models }: TargetSpec): void {
  const blends = Object.entries(models).filter(([, { algorithm }]) => algorithm === 'blend');
  if (blends.length === 0) return;
  const [blend, { formula }] = blends[blends.length - 1];
  const key = `targets.${name}.models.${blend}`;
  if (blends.length > 1) throw new InputError(`${key}: a target has one blend, of all its other models. Remove one.`);
  if (formula !== undefined) throw new InputError(`${key}.formula: a blend reads models, not features. Remove it.`);
  if (Object.keys(models).length < 3)
    throw new InputError(`${key}: a blend needs two other models or more. Add some, or remove it.`);
}

function checkTarget(name: string, target: TargetSpec): void {
  const { task, loss = 'squared' } = target;
  const aim = target.loss ? `${task} with the ${loss} loss` : task;
  const unsuited = (key: string, value: string, choices: readonly string[]): InputError =>
    new InputError(`targets.${name}.${key}: "${value}" does not suit ${aim}. Use ${listOf(choices, 12)}.`);
  checkKeys(name, target);
  const metrics: readonly MetricName[] =
    task === 'regression' ? [...new Set([lossMetrics[loss], 'rmse', 'mae', 'r2'] as const)] : classificationMetrics;
  if (target.metric && !metrics.includes(target.metric)) throw unsuited('metric', target.metric, metrics);
  if (Object.keys(target.models).length === 0) {
    throw new InputError(`targets.${name}.models: name at least one model, as in {"gbt": {"algorithm": "gbt"}}.`);
  }
  const algorithms = algorithmsFor({ task, loss: task === 'regression' ? loss : 'log-loss' });
  for (const [modelName, model] of Object.entries(target.models)) {
    if (model.algorithm !== 'blend' && !algorithms.includes(model.algorithm)) {
      throw unsuited(`models.${modelName}.algorithm`, model.algorithm, algorithms);
    }
    expandGrid(model, ['targets', name, 'models', modelName]);
  }
  checkBlend(name, target);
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
