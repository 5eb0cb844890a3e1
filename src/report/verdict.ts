import { clip, formatNumber, formatShare } from '../core/figures.ts';
import { counted, formatCount } from '../core/text.ts';
import type { Promotion } from '../documents/champion.ts';
import type { TargetResult, Version } from '../documents/version.ts';
import type { Comparison } from '../gate/compare.ts';
import { metricTitles } from '../metrics/metric-names.ts';
import { higherIsBetter, shortfall } from '../metrics/metrics.ts';
import { formatMetric, metricHeading } from './format.ts';
import { type Content, callout, code, type Html, html, leftOut, note, table, tag } from './html.ts';
import { bar } from './marks.ts';
import { warningList } from './page.ts';
import type { Quota } from './quota.ts';
import { baselineName, blendShares, targetRemarks } from './remarks.ts';
import { GREY, MAIN } from './style.ts';

export function verdict(version: Version, promotion: Promotion, quota: Quota): Content {
  const targets = Object.entries(version.targets);
  const most = quota(600);
  const cards = targets.slice(0, most).map(([name, result]) => targetCard(name, result, version));
  return [
    html`<div class="grid wide">${cards}</div>`,
    leftOut(targets.length - most, 'more targets'),
    callout(promotion.promoted || promotion.advice === 'promote' ? 'good' : 'warn', gateHeading(promotion), [
      clip(promotion.reason, 2000),
      championTable(promotion, most),
    ]),
    warningList([...version.warnings, ...(promotion.warnings ?? [])]),
  ];
}

function gateHeading({ promoted, advice }: Promotion): string {
  if (promoted) return 'Promoted.';
  return advice === 'promote' ? 'Fit to promote.' : 'Not promoted.';
}

function targetCard(name: string, result: TargetResult, { spec, rows }: Version): Html {
  const { metric, best, baseline, models } = result;
  const figures = [
    { model: html`<b>${best}</b>`, value: models[best].test[metric], colour: MAIN },
    { model: 'baseline', value: baseline[metric], colour: GREY },
  ];
  const longest = Math.max(...figures.map(({ value }) => value ?? 0));
  const rivals = Object.keys(models).length;
  return html`<div class="card"><h3>${name}</h3>
    ${note(aimOf(result, spec.targets[name].label))}
    <p class="headline">${metricHeading(metric)} ${formatMetric(figures[0].value)}</p>
    <p>${rivals > 1 ? html`<b>${best}</b> was chosen from ${rivals} models by cross-validation. ` : html`The model is <b>${best}</b>. `}${models[best].weights && `It blends ${blendShares(models[best])}. `}${meaning(result)}</p>
    ${targetRemarks(result).map((remark) => html`<p>${clip(remark, 400)}</p>`)}
    ${table(figures, [
      { title: `On ${counted(rows.test, 'test row')}`, cell: ({ model }) => model },
      { title: metricHeading(metric), kind: 'figure', cell: ({ value }) => formatMetric(value) },
      {
        title: `${higherIsBetter(metric) ? 'Higher' : 'Lower'} is better`,
        kind: 'bar',
        cell: ({ value, colour }) => bar(Math.max(0, value ?? 0) / longest, colour),
      },
    ])}
    ${note(`The baseline reads no feature: it always answers with the ${baselineName(result)}.`)}</div>`;
}

function aimOf({ classes }: TargetResult, label: string): Content {
  const expression = code(clip(label, 200));
  if (!classes) return ['Predicts the value of ', expression];
  const { names } = classes;
  return names.length > 2
    ? ['Predicts which of ', formatCount(names.length), ' classes ', expression, ' is']
    : ['Predicts whether ', expression, ` is "${clip(names[1], 40)}"`];
}

/** The best model's result in everyday words. */
function meaning({ task, loss, metric, best, baseline, models }: TargetResult): Content {
  const { test } = models[best];
  const [figure, naive] = [test[metric] ?? null, baseline[metric] ?? null];
  if (figure === null) return `Its ${metricTitles[metric]} is undefined on the test rows.`;
  if (naive !== null && shortfall(metric, figure, naive) >= 0) return tag('No better than the baseline', 'bad');
  if (task === 'classification') {
    const [right, guessed] = [test.accuracy, baseline.accuracy].map((share) => formatShare(share ?? 0));
    return `It gets ${right} of the test rows right; always naming the commonest class gets ${guessed}.`;
  }
  if (loss === 'quantile') return 'It aims at a quantile of the label, so its RMSE, MAE and R² say little.';
  const explained = (test.r2 ?? 0) > 0 && `, and it explains ${formatShare(test.r2 ?? 0)} of the variance`;
  return [`Its predictions are off by ${formatNumber(test.mae ?? 0, 3)} on average`, explained, '.'];
}

function championTable({ champion, compared }: Promotion, most: number): Content {
  if (!compared) return undefined;
  return [
    table(
      Object.entries(compared.targets).flatMap(([name, comparison]): [string, Comparison][] => {
        const { metric, withoutWildRows: tame } = comparison;
        return [
          [name, comparison],
          ...(tame
            ? [[`${name} without ${counted(tame.leftOut, 'wild row')}`, { metric, ...tame }] as [string, Comparison]]
            : []),
        ];
      }),
      [
        { title: 'Target', cell: ([name, { metric }]) => `${name}, ${metricTitles[metric]}` },
        { title: 'This version', kind: 'figure', cell: ([, { challenger }]) => formatMetric(challenger) },
        { title: `Champion (${champion})`, kind: 'figure', cell: ([, row]) => formatMetric(row.champion) },
        { title: 'Result', cell: ([, comparison]) => outcomeTag(comparison) },
        { title: 'May be worse by', kind: 'figure', cell: ([, { allowed }]) => formatMetric(allowed) },
      ],
      most,
    ),
    note([
      `Both were scored on the same ${counted(compared.rows, 'test row')}`,
      compared.leftOut > 0 && `, leaving out ${formatCount(compared.leftOut)} that the champion trained on`,
      '.',
    ]),
  ];
}

function outcomeTag({ metric, champion, challenger, allowed, worse }: Comparison): Html {
  if (worse === null || champion === null || challenger === null) return tag('cannot be compared', 'warn');
  if (worse) return tag('worse', 'bad');
  return -shortfall(metric, challenger, champion) > (allowed ?? 0) ? tag('better', 'good') : tag('about the same');
}
