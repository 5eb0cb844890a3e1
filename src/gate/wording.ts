// The gate's reasons, in sentences. They name files, rows and figures, and never quote a cell.

import { formatDistinct, formatNumber, formatShare } from '../core/figures.ts';
import { counted, formatCount } from '../core/text.ts';
import { metricTitles } from '../metrics/metric-names.ts';
import { shortfall } from '../metrics/metrics.ts';
import type { MetricName } from '../spec/target.ts';
import { type Comparison, possibleLoss } from './compare.ts';
import type { Fault } from './judge.ts';
import { type Skill, skillShare } from './skill.ts';
import type { Suspect } from './suspect-files.ts';

const MOST_FILES_NAMED = 5;

function figures(metric: MetricName, ours: number | null, theirs: number | null): string {
  return `${metricTitles[metric]} ${formatDistinct([Number(ours), Number(theirs)], 4).join(' against ')}`;
}

function comparisonInWords(target: string, { metric, withoutWildRows: ordinary, ...all }: Comparison): string {
  const { challenger, champion, allowed } = ordinary?.worse ? ordinary : all;
  const without = ordinary?.worse ? `without its ${counted(ordinary.leftOut, 'wild row')}, ` : '';
  const isBehind = shortfall(metric, Number(challenger), Number(champion)) > 0;
  const leeway = isBehind && allowed ? ` (it may be worse by up to ${formatNumber(allowed, 2)})` : '';
  return `${without}${target} has ${figures(metric, challenger, champion)}${leeway}`;
}

/** `rows` says which test rows were compared. */
export function passInWords(
  targets: Record<string, Comparison>,
  champion: number,
  rows: string,
  tolerance?: number,
): string {
  const compared = Object.entries(targets);
  const all = compared.map((entry) => comparisonInWords(...entry)).join('; ');
  const doubts = compared.flatMap(([target, comparison]) => {
    const loss = tolerance === undefined && possibleLoss(comparison);
    return loss ? `${Math.round(100 * loss)}% more error at ${target}` : [];
  });
  if (doubts.length === 0) return `It is no worse than version ${champion} on ${rows}: ${all}.`;
  return (
    `It is not shown to be worse than version ${champion} on ${rows}: ${all}. The evidence is weak: these rows cannot ` +
    `rule out ${doubts.join(', or ')}. More test rows, or a promote.tolerance of 0, tighten the gate.`
  );
}

function skillInWords(skill: Skill): string {
  const share = skillShare(skill);
  return `${share > 0 ? formatShare(share) : 'none'} of the baseline's error (${figures(skill.metric, skill.model, skill.baseline)})`;
}

/** `rows` says which test rows were compared. */
export function faultInWords(target: string, fault: Fault, champion: number, rows: string): string {
  switch (fault.kind) {
    case 'worse':
      return `It is worse than version ${champion} on ${rows}: ${comparisonInWords(target, fault.comparison)}.`;
    case 'suspects':
      return `It is worse than version ${champion} outside the files that it cannot predict: ${comparisonInWords(target, fault.comparison)}.`;
    case 'baseline':
      return `It is worse than the baseline, which reads no feature: ${target} has ${figures(fault.metric, fault.challenger, fault.baseline)}.`;
    case 'collapse':
      return `Its skill at ${target} has collapsed: it removes ${skillInWords(fault.has)}, where version ${champion} removed ${skillInWords(fault.had)} in its own test.`;
  }
}

export function suspectsInWords(target: string, suspects: Suspect[]): string {
  const named = suspects
    .slice(0, MOST_FILES_NAMED)
    .map(({ file, times }) => `"${file}"${times === null ? '' : ` (${formatNumber(times, 2)} times the usual)`}`);
  const more = suspects.length > MOST_FILES_NAMED ? ` and ${suspects.length - MOST_FILES_NAMED} more` : '';
  return (
    `The errors of ${target} lie in ${named.join(', ')}${more}. If the labels or units there are wrong, mend or remove ` +
    'them, since every version learns from them; if the world has changed, data.window leaves older rows behind.'
  );
}

export function spreadInWords(target: string, files: string[]): string {
  if (files.length === 1) return `The errors of ${target} lie in "${files[0]}".`;
  return `The errors of ${target} lie in all ${formatCount(files.length)} files alike, such as "${files.at(-1)}".`;
}

export function wildRowsInWords(target: string, rows: { file: string; row: number }[]): string {
  const named = rows.slice(0, 3).map(({ file, row }) => `row ${row} of "${file}"`);
  return `The largest errors of ${target} by far are in ${named.join(', ')}; a rule under "filter" can keep such rows out.`;
}
