// The gate's tests of one target.
import { asJudged, measureOne, shortfall } from '../metrics/metrics.ts';
import type { MetricName } from '../spec/target.ts';
import { type Comparison, compareModels } from './compare.ts';
import { type Collapse, findCollapse, type Skill } from './skill.ts';
import { type Trial, takeTrial } from './trial.ts';
import { wildRows } from './wild-rows.ts';

export type Contenders = Trial<'champion' | 'challenger' | 'baseline'>;

export interface Rules {
  metric: MetricName;
  tolerance?: number;
  thresholds?: { champion?: number; challenger?: number };
}

/** Why a challenger is held. */
export type Fault =
  | { kind: 'baseline'; metric: MetricName; challenger: number; baseline: number }
  | { kind: 'worse'; comparison: Comparison }
  | ({ kind: 'collapse' } & Collapse)
  | { kind: 'suspects'; comparison: Comparison };

/** A model that learned nothing differs from the baseline by about this share. */
const ROUNDING = 1e-6;

export function baselineFault(
  { metric: own, thresholds }: Rules,
  { outcomes, outputs }: Trial<'challenger' | 'baseline'>,
): Fault | undefined {
  // Calling every row positive has a recall that no model can beat, so there the order of the rows is judged.
  const metric = own === 'recall' ? 'auc' : own;
  const [challenger, baseline] = [outputs.challenger, outputs.baseline].map((output) =>
    measureOne(metric, outcomes, asJudged(metric, output, thresholds?.challenger)),
  );
  if (challenger === null || baseline === null) return undefined;
  const scale = Math.max(Math.abs(baseline), Number(metric === 'r2'));
  return shortfall(metric, challenger, baseline) > ROUNDING * scale
    ? { kind: 'baseline', metric, challenger, baseline }
    : undefined;
}

export function compareContenders({ metric, tolerance, thresholds }: Rules, trial: Contenders): Comparison {
  const { outcomes, outputs, groupings } = trial;
  return compareModels({
    metric,
    outcomes,
    groupings,
    tolerance,
    champion: asJudged(metric, outputs.champion, thresholds?.champion),
    challenger: asJudged(metric, outputs.challenger, thresholds?.challenger),
    baseline: measureOne(metric, outcomes, asJudged(metric, outputs.baseline, thresholds?.challenger)),
  });
}

function collapseOf(had: Skill[], trial: Contenders): Collapse | undefined {
  for (const skill of had) {
    const collapse = findCollapse(skill, trial);
    if (collapse) return collapse;
  }
  return undefined;
}

interface Evidence {
  /** All the test rows. */
  trial: Contenders;
  /** Those that the champion did not train on. */
  fresh: Uint32Array;
  /** The champion's skill in its own test. */
  had: Skill[];
  /** Its metric there. */
  tested?: number | null;
  /** Whether a row comes from a suspect file. */
  isSuspect?(row: number): boolean;
}

/** Files that it cannot predict must not buy a promotion, with errors that drown what it has lost on the others. */
function suspectsFault(rules: Rules, { trial, fresh, had, isSuspect }: Evidence): Fault | undefined {
  const suspect = fresh.filter((row) => isSuspect?.(row));
  if (suspect.length === 0 || !collapseOf(had, takeTrial(trial, suspect))) return undefined;
  const sound = fresh.filter((row) => !isSuspect?.(row));
  const comparison = compareContenders(rules, takeTrial(trial, sound));
  return comparison.worse ? { kind: 'suspects', comparison } : undefined;
}

/** Whoever sets a tolerance has agreed to that much loss, of skill too. */
function isTolerated({ metric, tolerance }: Rules, { challenger }: Comparison, { tested }: Evidence): boolean {
  if (tolerance === undefined || challenger === null || typeof tested !== 'number') return false;
  return shortfall(metric, challenger, tested) <= tolerance * Math.abs(tested);
}

export interface Judgement {
  comparison: Comparison;
  faults: Fault[];
  /** Among all the test rows. */
  wild: number[];
}

export function judgeTarget(rules: Rules, evidence: Evidence): Judgement {
  const { trial, fresh, had } = evidence;
  const comparison = compareContenders(rules, takeTrial(trial, fresh));
  const collapse = isTolerated(rules, comparison, evidence) ? undefined : collapseOf(had, trial);
  const faults: (Fault | undefined)[] = [
    comparison.worse ? { kind: 'worse', comparison } : undefined,
    collapse && { kind: 'collapse', ...collapse },
    baselineFault(rules, trial),
    comparison.worse || collapse ? undefined : suspectsFault(rules, evidence),
  ];
  const wild = wildRows(rules.metric, trial.outcomes, [trial.outputs.champion, trial.outputs.challenger]);
  return { comparison, faults: faults.filter((fault) => fault !== undefined), wild };
}
