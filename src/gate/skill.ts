// Skill is the share of the baseline's error that a model removes. Unlike an error, it can be compared across data.
import { type Metrics, measureOne, shortfall } from '../metrics/metrics.ts';
import type { MetricName } from '../spec/target.ts';
import { chanceMargin } from './margin.ts';
import { errorOf, type Trial, takeTrial } from './trial.ts';
import { rowsWithout, wildRows } from './wild-rows.ts';

/** A model's figure and the baseline's, on the same rows. */
export interface Skill {
  metric: MetricName;
  model: number;
  baseline: number;
  rows: number;
}

export interface Collapse {
  had: Skill;
  has: Skill;
}

type Solo = Trial<'challenger' | 'baseline'>;

/** Less than this is too little to lose. */
const LEAST_SKILL = 0.05;
const SHARE_TO_KEEP = 0.5;

export function skillShare({ metric, model, baseline }: Skill): number {
  return 1 - errorOf(metric, model) / errorOf(metric, baseline);
}

/** Classes are judged by their probabilities: accuracy and its kin swing with the classes' shares and the threshold. */
export function skillMetrics(metric: MetricName, classCount: number): MetricName[] {
  if (classCount > 0) return ['auc', 'logLoss'];
  return [metric === 'r2' ? 'rmse' : metric];
}

export function skillFrom(metric: MetricName, model: Metrics, baseline: Metrics, rows: number): Skill | undefined {
  const [ours, naive] = [model[metric], baseline[metric]];
  if (typeof ours !== 'number' || typeof naive !== 'number' || errorOf(metric, naive) <= 0) return undefined;
  return { metric, model: ours, baseline: naive, rows };
}

function withoutWild(metric: MetricName, trial: Solo): Solo {
  const { outcomes, outputs } = trial;
  const wild = wildRows(metric, outcomes, [outputs.challenger, outputs.baseline]);
  return wild.length > 0 ? takeTrial(trial, rowsWithout(outcomes.label.length, wild)) : trial;
}

function skillOn(metric: MetricName, { outcomes, outputs }: Solo): Skill | undefined {
  const figuresOf = (output: Float64Array): Metrics => ({ [metric]: measureOne(metric, outcomes, output) });
  return skillFrom(metric, figuresOf(outputs.challenger), figuresOf(outputs.baseline), outcomes.label.length);
}

/** Without wild rows, of which one would otherwise hide both what a champion had and what a challenger has. */
export function measureSkill(metric: MetricName, trial: Solo): Skill | undefined {
  return skillOn(metric, withoutWild(metric, trial));
}

/** Whether the challenger has lost most of a skill that the champion `had` on its own test rows, beyond chance. */
export function findCollapse(had: Skill, trial: Solo): Collapse | undefined {
  const { metric } = had;
  const before = skillShare(had);
  if (before < LEAST_SKILL) return undefined;
  const ordinary = withoutWild(metric, trial);
  const has = skillOn(metric, ordinary);
  // Rows that are merely easier for the baseline take nothing from the model.
  if (!has || skillShare(has) >= SHARE_TO_KEEP * before || shortfall(metric, has.model, had.model) <= 0)
    return undefined;
  const margin = chanceMargin(metric, ordinary, ordinary.outputs.challenger, ordinary.outputs.baseline);
  if (margin === null) return undefined;
  // The champion's figure had noise of its own.
  const chance = (margin / errorOf(metric, has.baseline)) * Math.sqrt(1 + has.rows / had.rows);
  return before - skillShare(has) > chance ? { had, has } : undefined;
}
