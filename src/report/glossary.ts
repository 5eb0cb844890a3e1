import type { MetricName } from '../spec/target.ts';
import { metricHeading } from './format.ts';
import { type Content, folded, html, note } from './html.ts';

const meanings: Record<MetricName, string> = {
  auc: 'How often a positive row gets a higher probability than a negative one. Guessing gives 0.5, and the best is 1.',
  averagePrecision: 'Precision, averaged over the positive rows from the likeliest down. It suits a rare class.',
  areaUnderPR: 'The area under the precision-recall curve by trapezoids, as Spark MLlib computes it.',
  logLoss: 'How surprised the model was by what happened. Confident mistakes cost most, and the best is 0.',
  accuracy: 'The share of rows whose class is predicted rightly.',
  precision: 'Of the rows predicted positive, the share that are.',
  recall: 'Of the positive rows, the share that are predicted so.',
  f1: 'The harmonic mean of precision and recall.',
  rmse: "The root of the mean squared error, in the label's units. Large errors count most.",
  mae: "The mean size of an error, in the label's units.",
  r2: "The share of the label's variance that the model explains. The mean gives 0, and the best is 1.",
  poissonDeviance: 'The error of a predicted count. A miss costs more where few were expected, and the best is 0.',
  tweedieDeviance: 'The error of a predicted amount that is often 0, such as a claim. The best is 0.',
  quantileLoss: 'The mean size of an error, with those below and above weighed so that the wanted quantile does best.',
};

export function glossary(metrics: string[]): Content {
  const used = (Object.keys(meanings) as MetricName[]).filter((name) => metrics.includes(name));
  return folded('What the metrics mean', [
    html`<ul>${used.map((name) => html`<li><b>${metricHeading(name)}.</b> ${meanings[name]}</li>`)}</ul>`,
    used.includes('auc') &&
      note('With more than two classes, each is taken as the positive one in turn, and the figures are averaged.'),
  ]);
}
