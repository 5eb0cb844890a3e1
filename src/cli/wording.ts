// Results as people read them in a terminal.

import { formatCount } from '../core/text.ts';
import type { RunSummary } from '../documents/run.ts';
import type { Scoring } from '../documents/scoring.ts';
import type { ModelResult, TargetResult } from '../documents/version.ts';
import type { Metrics } from '../metrics/metrics.ts';
import { ranked } from '../metrics/selection.ts';
import { baselineName, blendShares, rowRemarks, tableRemark, targetRemarks } from '../report/remarks.ts';
import type { MetricName } from '../spec/target.ts';
import { figure, table } from './terminal.ts';

const headlineMetrics: MetricName[] = [
  'auc',
  'logLoss',
  'accuracy',
  'f1',
  'rmse',
  'mae',
  'r2',
  'poissonDeviance',
  'tweedieDeviance',
  'quantileLoss',
];

function countsInWords(rows: object): string {
  const counts = Object.entries(rows).filter(([name, count]) => count > 0 || name !== 'unsampled');
  return `Rows: ${counts.map(([name, count]) => `${formatCount(count)} ${name === 'outsideWindow' ? 'outside the window' : name}`).join(', ')}`;
}

function warningLines(warnings: string[] = []): string[] {
  return warnings.length > 0 ? [warnings.map((warning) => `Warning: ${warning}`).join('\n')] : [];
}

function settingsInWords(result: ModelResult): string {
  if (result.weights) return blendShares(result);
  return Object.entries(result.params)
    .map((pair) => pair.join('='))
    .join(' ');
}

function leaderboard([name, target]: [string, TargetResult]): string {
  const { task, loss, metric, best, baseline, models } = target;
  const shown = [...new Set([metric, ...headlineMetrics])].filter((key) => key in baseline);
  const figures = (metrics: Metrics): string[] => shown.map((key) => figure(metrics[key]));
  const entries = Object.entries(models).map(([model, result]) => ({
    model,
    ...result,
    mean: result.cvMean,
    loss: null,
  }));
  const rows = ranked(entries, metric).map((entry) => [
    `${entry.model === best ? '*' : ' '} ${entry.model}`,
    figure(entry.mean),
    ...figures(entry.test),
    entry.fitSeconds.toFixed(2),
    settingsInWords(entry),
  ]);
  const naive = [`  (${task === 'regression' ? baselineName(target) : 'majority'})`, '', ...figures(baseline), '', ''];
  return [
    `${name} (${task}${loss ? `, ${loss} loss` : ''})`,
    table([['  model', `cv ${metric}`, ...shown, 'fit s', 'parameters'], ...rows, naive]),
    ...targetRemarks(target),
  ].join('\n');
}

export function runInWords(summary: RunSummary): string {
  const { pipeline, version, promoted, gate, rows, tables = [], targets, warnings, outputs } = summary;
  const saved = Object.entries(outputs).flatMap(([what, path]) => (path ? `Saved ${what} rows: ${path}` : []));
  return [
    [...tables.map((read) => `Read: ${tableRemark(read)}`), countsInWords(rows), ...rowRemarks(summary), ...saved].join(
      '\n',
    ),
    ...Object.entries(targets).map(leaderboard),
    '* is the model chosen by cross-validation (cv). The other figures are from the test rows.',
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
