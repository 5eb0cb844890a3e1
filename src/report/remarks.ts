// Sentences about a version that its page and the terminal share.
import { formatNumber, formatShare, formatWallTime } from '../core/figures.ts';
import { sum } from '../core/numbers.ts';
import { counted, formatCount } from '../core/text.ts';
import type { TableVersion } from '../documents/data-file.ts';
import type { ModelResult, TargetResult, Version } from '../documents/version.ts';
import { shortfall } from '../metrics/metrics.ts';

/** A blend's members, heaviest first. The largest remainders are rounded up, so that the percentages add up to 100. */
export function blendPercents({ weights = {} }: ModelResult): { name: string; percent: number }[] {
  const members = Object.entries(weights)
    .sort(([, a], [, b]) => b - a)
    .map(([name, weight]) => ({ name, percent: Math.floor(100 * weight), remainder: (100 * weight) % 1 }));
  const spare = 100 - sum(members, ({ percent }) => percent);
  for (const member of members.toSorted((a, b) => b.remainder - a.remainder).slice(0, spare)) member.percent++;
  return members;
}

export function blendShares(blend: ModelResult): string {
  return blendPercents(blend)
    .map(({ name, percent }) => `${percent}% ${name}`)
    .join(', ');
}

function passedOverBlend({ metric, best, models }: TargetResult): string[] {
  const chosen = models[best].cvMean;
  return Object.entries(models).flatMap(([name, { weights, cvMean }]) =>
    weights && name !== best && cvMean !== null && chosen !== null && shortfall(metric, cvMean, chosen) < 0
      ? `In cross-validation ${name} leads by no more than noise, so the simpler ${best} is kept.`
      : [],
  );
}

/** What a target's figures alone do not say. */
export function targetRemarks(result: TargetResult): string[] {
  const { best, models, classes, interval, refitted } = result;
  const { threshold } = models[best];
  const remarks = passedOverBlend(result);
  if (threshold !== undefined) {
    remarks.push(`A row is called "${classes?.names[1]}" above a probability of ${formatNumber(threshold, 3)}.`);
  }
  if (interval && interval.testCoverage !== null && interval.meanWidth !== null) {
    const [asked, covered] = [interval.coverage, interval.testCoverage].map(
      (share) => `${Number((100 * share).toFixed(1))}%`,
    );
    remarks.push(
      `The ${asked} interval covers ${covered} of the test rows, and is ${formatNumber(interval.meanWidth, 3)} wide on average.`,
    );
  }
  if (refitted)
    remarks.push(`After it was measured, ${best} was fitted again with the test rows too. That fit is served.`);
  return remarks;
}

/** Which rows a version had, and how it divided them. */
export function rowRemarks({
  rows,
  window,
  parts = 1,
  sample,
}: Pick<Version, 'rows' | 'window' | 'parts' | 'sample'>): string[] {
  const remarks: string[] = [];
  if (window)
    remarks.push(
      `The window runs from ${formatWallTime(window.from)} to ${formatWallTime(window.to)}, by "${window.by}".`,
    );
  if (sample && parts > 1) {
    remarks.push(
      `The training rows were divided into ${formatCount(parts)} parts. Cross-validation chose on one of them, a ` +
        `sample of ${counted(sample.train, 'row')} (${formatShare(sample.train / rows.train)}).`,
    );
  }
  if (sample && sample.test < rows.test) {
    remarks.push(
      `Test figures are from all test rows; the charts and the gate use a sample of ${formatCount(sample.test)}.`,
    );
  }
  return remarks;
}

export function tableRemark({ name, version, source }: TableVersion): string {
  const path = [source, name.replace(/\/$/, '')].filter(Boolean).join('/');
  return `${path || 'The table'}, Delta version ${version}`;
}

/** What the baseline answers with. */
export function baselineName({ task, loss }: TargetResult): string {
  if (task === 'classification') return 'class shares';
  return loss === 'quantile' ? 'quantile' : loss === 'absolute' ? 'median' : 'mean';
}
