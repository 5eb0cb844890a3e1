import type { ModelDetails, TargetDetails, TargetResult } from '../core/documents.ts';
import { clip, formatNumber } from '../evaluate/figures.ts';
import type { Importance } from '../evaluate/importance.ts';
import { metricTitles } from '../evaluate/metric-names.ts';
import { higherIsBetter } from '../evaluate/metrics.ts';
import { formatMetric, metricHeading } from './format.ts';
import { type Content, folded, html, leftOut, note, table } from './html.ts';
import { bar } from './marks.ts';
import { detailedModels } from './models-section.ts';
import type { Room } from './room.ts';
import { ACCENT, MAIN } from './style.ts';

type Coefficients = NonNullable<ModelDetails['coefficients']>;

export function whyOfTarget(name: string, result: TargetResult, details: TargetDetails, room: Room): Content {
  const models = detailedModels(result, details).slice(0, room(12));
  const linear = models.flatMap(({ name, coefficients }) => (coefficients ? [{ name, coefficients }] : []));
  const trees = models.flatMap(({ name, tree }) => (tree ? [{ name, tree }] : []));
  return [
    html`<h3>What drives ${name}</h3>`,
    importanceTable(details.importance, result, room(30)),
    linear.map(({ name, coefficients }, i) =>
      folded(`Coefficients of ${name}`, coefficientTables(coefficients, result, room), i === 0),
    ),
    trees.map(({ name, tree }, i) =>
      folded(
        `The first tree of ${name}`,
        [
          note('The top of one tree among many: a glimpse of the model, not the whole.'),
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
        'Features that carry the same information hide each other.',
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

function coefficientTables(outputs: Coefficients, { classes }: TargetResult, room: Room): Content {
  const names = (classes?.names ?? []).map((name) => `"${clip(name, 40)}"`);
  const several = outputs.length > 1;
  const effect = several ? "a class's score" : classes ? `the log-odds of ${names[1]}` : 'the prediction';
  const most = room(12);
  return [
    note(
      `What one more unit of a number, or having a level, adds to ${effect}. They are in the features' own units, ` +
        'so a larger coefficient need not be a more important one.',
    ),
    outputs.slice(0, most).map((output, k) => {
      const terms = coefficientTable(output, room(several ? 25 : 60));
      return several ? folded(`Class ${names[k]}`, terms) : terms;
    }),
    leftOut(outputs.length - most, 'more classes'),
  ];
}

/** In the model's own order, which keeps a category's levels together; of too many, the largest. */
function coefficientTable({ intercept, coefficients }: Coefficients[number], most: number): Content {
  const terms = Object.entries(coefficients).filter(([, value]) => value !== 0);
  const zeros = Object.keys(coefficients).length - terms.length;
  const kept = new Set(terms.toSorted(([, a], [, b]) => Math.abs(b) - Math.abs(a)).slice(0, most));
  const shown = terms.filter((term) => kept.has(term));
  const reach = 2 * Math.max(...shown.map(([, value]) => Math.abs(value)));
  return [
    table(shown, [
      { title: 'Term', kind: 'prose', cell: ([term]) => clip(term, 120) },
      { title: 'Coefficient', kind: 'figure', cell: ([, value]) => formatNumber(value) },
      { title: '', kind: 'bar', cell: ([, value]) => bar(0.5 + value / reach, value > 0 ? MAIN : ACCENT, 0.5) },
    ]),
    note([
      `The intercept is ${formatNumber(intercept)}.`,
      terms.length > shown.length && ` These are the ${shown.length} largest of ${terms.length} coefficients.`,
      zeros > 0 && ` ${zeros} more ${zeros === 1 ? 'is' : 'are'} exactly 0.`,
    ]),
  ];
}
