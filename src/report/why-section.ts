import { clip } from '../core/figures.ts';
import type { TargetResult, VersionDetails } from '../documents/version.ts';
import type { Importance } from '../metrics/importance.ts';
import { metricTitles } from '../metrics/metric-names.ts';
import { higherIsBetter } from '../metrics/metrics.ts';
import { coefficientTables } from './coefficients.ts';
import { formatMetric, metricHeading } from './format.ts';
import { type Content, folded, html, note, table } from './html.ts';
import { bar } from './marks.ts';
import { detailedModels } from './models-section.ts';
import type { Quota } from './quota.ts';
import { tellingWords } from './telling-words.ts';

export function whyOfTarget(
  name: string,
  result: TargetResult,
  { targets, profile }: VersionDetails,
  quota: Quota,
): Content {
  const details = targets[name];
  const models = detailedModels(result, details).slice(0, quota(12));
  const linear = models.flatMap(({ name, coefficients }) => (coefficients ? [{ name, coefficients }] : []));
  const wordy = models.find(({ words }) => words?.length);
  const trees = models.flatMap(({ name, tree }) => (tree ? [{ name, tree }] : []));
  return [
    html`<h3>What drives ${name}</h3>`,
    importanceTable(details.importance, result, quota(30)),
    wordy?.words && tellingWords(wordy.name, wordy.words, result.classes, quota(30)),
    linear.map(({ name, coefficients }, i) =>
      folded(`Coefficients of ${name}`, coefficientTables(coefficients, result.classes, profile, quota), i === 0),
    ),
    trees.map(({ name, tree }, i) =>
      folded(
        `The first tree of ${name}`,
        [
          note([
            'The top of one tree among many: a glimpse of the model, not the whole.',
            /─ \$\w+\(/.test(tree) &&
              " A name that starts with $ is a number made from a feature: $score rates a text by its words, $length is the log of its length, $mean is the label's mean for a level, and $count counts that level's rows.",
          ]),
          html`<pre tabindex="0">${clip(tree, 8000)}</pre>`,
        ],
        i === 0,
      ),
    ),
  ];
}

function importanceTable(importance: Importance[], { best, metric }: TargetResult, most: number): Content {
  if (importance.length === 0)
    return note(`Importance is not known, as ${metricTitles[metric]} is undefined on the test rows.`);
  const greatest = Math.max(importance[0].loss, 0);
  return [
    note(
      `Permutation importance: how much worse ${best} does on test rows when one feature's values are shuffled. ` +
        'Features that carry the same information hide each other. Of very many, only the leading ones are measured.',
    ),
    table(
      importance,
      [
        { title: 'Feature', kind: 'prose', cell: ({ feature }) => clip(feature) },
        {
          title: `${metricHeading(metric)} ${higherIsBetter(metric) ? 'falls' : 'rises'} by`,
          kind: 'figure',
          cell: ({ loss }) => (greatest >= 0.01 && greatest < 10 ? loss.toFixed(4) : formatMetric(loss)),
        },
        { title: '', kind: 'bar', cell: ({ loss }) => bar(Math.max(loss, 0) / greatest) },
      ],
      most,
    ),
  ];
}
