// Results as people read them in a terminal.

import { formatCount } from '../core/text.ts';
import type { RunSummary } from '../documents/run.ts';
import type { Scoring } from '../documents/scoring.ts';
import type { TargetResult } from '../documents/version.ts';
import type { Metrics } from '../metrics/metrics.ts';
import { ranked } from '../metrics/selection.ts';
import type { MetricName } from '../spec/target.ts';
import { figure, table } from './terminal.ts';

const headlineMetrics: MetricName[] = ['auc', 'logLoss', 'accuracy', 'f1', 'rmse', 'mae', 'r2'];

function countsInWords(rows: object): string {
  const counts = Object.entries(rows).filter(([name, count]) => count > 0 || name !== 'unsampled');
  return `Rows: ${counts.map(([name, count]) => `${formatCount(count)} ${name}`).join(', ')}`;
}

function warningLines(warnings: string[] = []): string[] {
  return warnings.length > 0 ? [warnings.map((warning) => `Warning: ${warning}`).join('\n')] : [];
}

function leaderboard([name, { task, metric, best, baseline, models }]: [string, TargetResult]): string {
  const shown = [...new Set([metric, ...headlineMetrics])].filter((key) => key in baseline);
  const figures = (metrics: Metrics): string[] => shown.map((key) => figure(metrics[key]));
  const entries = Object.entries(models).map(([model, result]) => ({
    model,
    ...result,
    mean: result.cvMean,
    loss: null,
  }));
  const rows = ranked(entries, metric).map(({ model, mean, test, fitSeconds, params }) => [
    `${model === best ? '*' : ' '} ${model}`,
    figure(mean),
    ...figures(test),
    fitSeconds.toFixed(2),
    Object.entries(params)
      .map((pair) => pair.join('='))
      .join(' '),
  ]);
  const naive = [`  (${task === 'regression' ? 'mean' : 'majority'})`, '', ...figures(baseline), '', ''];
  return `${name} (${task})\n${table([['  model', `cv ${metric}`, ...shown, 'fit s', 'parameters'], ...rows, naive])}`;
}

export function runInWords({
  pipeline,
  version,
  promoted,
  gate,
  rows,
  targets,
  warnings,
  outputs,
}: RunSummary): string {
  const saved = Object.entries(outputs).flatMap(([what, path]) => (path ? `Saved ${what} rows: ${path}` : []));
  return [
    [countsInWords(rows), ...saved].join('\n'),
    ...Object.entries(targets).map(leaderboard),
    '* is best in cross-validation (cv). The other figures are from the test rows.',
    ...warningLines(warnings),
    `Version ${version} of ${pipeline} ${promoted ? 'is the champion' : 'was not promoted'}. ${gate.reason}`,
  ].join('\n\n');
}

export function scoringInWords({
  version,
  rows = { read: 0, scored: 0, rejected: 0 },
  metrics,
  warnings,
}: Scoring): string {
  const measured = Object.entries(metrics ?? {}).map(([target, figures]) => {
    const shown = headlineMetrics.filter((key) => key in figures).map((key) => `${key} ${figure(figures[key])}`);
    return `${target}: ${shown.join(', ')}`;
  });
  return [`Scored by version ${version}. ${countsInWords(rows)}`, ...measured, ...warningLines(warnings)].join('\n');
}
