import { createCache } from '../core/cache.ts';
import { InputError } from '../core/errors.ts';
import type { Feature } from '../core/table.ts';
import { nameKey, suggest } from '../core/text.ts';
import { planReading, type ReadingPlan } from '../data/plan.ts';
import type { Algorithm } from '../spec/algorithms.ts';
import { parseFormula } from '../spec/formula.ts';
import { type Candidate, expandGrid } from '../spec/grid.ts';
import type { Spec } from '../spec/schema.ts';
import type { ModelSpec, TargetSpec } from '../spec/target.ts';

export interface ModelPlan {
  target: string;
  name: string;
  algorithm: Algorithm;
  features: Feature[];
  terms?: string[][];
  candidates: Candidate[];
}

/** A spec with its SQL, formulas and grids worked out. */
export interface PipelinePlan {
  reading: ReadingPlan;
  /** Those that learn from rows, so no blend. */
  models: ModelPlan[];
  /** The column of `data.window`. */
  windowBy?: string;
}

function readFormula(
  formula: string,
  features: Feature[],
  labels: string[],
  key: string,
): ReturnType<typeof parseFormula> {
  const names = features.map(({ name }) => name);
  try {
    return parseFormula(formula, names, labels);
  } catch (error) {
    throw error instanceof InputError ? new InputError(`${key}.formula: ${error.message}`, error.kind) : error;
  }
}

function planModel(
  [target, { label }]: [string, TargetSpec],
  [name, model]: [string, ModelSpec],
  features: Feature[],
): ModelPlan[] {
  if (model.algorithm === 'blend') return [];
  const path = ['targets', target, 'models', name];
  const plan = { target, name, algorithm: model.algorithm, features, candidates: expandGrid(model, path) };
  if (model.formula === undefined) return [plan];
  const { terms, intercept } = readFormula(model.formula, features, [target, label], path.join('.'));
  for (const { settings } of plan.candidates)
    if (!intercept && 'fitIntercept' in settings) settings.fitIntercept = false;
  const used = new Set(terms.flat());
  return [{ ...plan, terms, features: features.filter((feature) => used.has(feature.name)) }];
}

function windowColumn({ columns }: ReadingPlan, by: string): string {
  const column = columns.find(({ name }) => name === by) ?? columns.find(({ name }) => nameKey(name) === nameKey(by));
  if (column?.kind === 'timestamp') return column.name;
  const names = columns.map(({ name }) => name);
  const fault = column ? 'is not a timestamp.' : `is not under "columns" or "derive". ${suggest(by, names)}`;
  throw new InputError(`data.window.by: "${by}" ${fault}`);
}

const plans = createCache<PipelinePlan>(16);

export function planPipeline(spec: Spec): Promise<PipelinePlan> {
  return plans.get(JSON.stringify(spec), async () => {
    const reading = await planReading(spec);
    const models = Object.entries(spec.targets).flatMap((target) =>
      Object.entries(target[1].models).flatMap((model) => planModel(target, model, reading.features)),
    );
    return { reading, models, windowBy: spec.data.window && windowColumn(reading, spec.data.window.by) };
  });
}
