import { clip, formatNumber } from '../core/figures.ts';
import { counted, formatCount } from '../core/text.ts';
import type { CandidateResult, ModelResult, TargetResult } from '../documents/version.ts';
import { metricTitles } from '../metrics/metric-names.ts';
import { higherIsBetter, type Metrics, shortfall } from '../metrics/metrics.ts';
import type { MetricName } from '../spec/target.ts';
import { formatMetric, formatSeconds, metricHeading } from './format.ts';
import { type Content, callout, folded, html, note, type TableColumn, table, tag } from './html.ts';
import { bar, strip } from './marks.ts';
import type { Quota } from './quota.ts';
import { blendPercents } from './remarks.ts';

export type NamedModel = ModelResult & { name: string };

function bestFirst(metric: MetricName, a: number | null, b: number | null): number {
  return a === null || b === null ? Number(a === null) - Number(b === null) : shortfall(metric, a, b);
}

/** The chosen model, then the others by their cross-validation. */
export function rankModels({ models, metric, best }: TargetResult): NamedModel[] {
  return Object.entries(models)
    .map(([name, model]) => ({ ...model, name }))
    .sort((a, b) => Number(b.name === best) - Number(a.name === best) || bestFirst(metric, a.cvMean, b.cvMean));
}

/** A column for each metric of `sample`, the one that decides first. */
export function metricColumns<Row>(first: MetricName, sample: Metrics, of: (row: Row) => Metrics): TableColumn<Row>[] {
  const others = (Object.keys(sample) as MetricName[]).filter((name) => name !== first && name !== 'areaUnderPR');
  return [first, ...others].map((name) => ({
    title: `${metricHeading(name)}\u00a0${higherIsBetter(name) ? '↑' : '↓'}`,
    kind: 'figure',
    cell: (row) => (name === first ? html`<b>${formatMetric(of(row)[name])}</b>` : formatMetric(of(row)[name])),
  }));
}

export function leaderboard(result: TargetResult, quota: Quota): Content {
  const { metric, best, baseline, failed } = result;
  const models = rankModels(result);
  type Row = Partial<NamedModel> & { test: Metrics };
  const rows: Row[] = [...models.slice(0, quota(100)), { test: baseline }];
  return [
    table(rows, [
      {
        title: 'Model',
        cell: ({ name }) => (name ? [name, ' ', name === best && tag('best', 'good')] : html`<i>baseline</i>`),
      },
      ...metricColumns<Row>(metric, baseline, ({ test }) => test),
      models.some(({ threshold }) => threshold !== undefined) && {
        title: 'Threshold',
        kind: 'figure',
        cell: ({ threshold }) => threshold !== undefined && formatNumber(threshold, 3),
      },
      models.some(({ rowsLearned }) => rowsLearned) && {
        title: 'Rows learned',
        kind: 'figure',
        cell: ({ name, rowsLearned }) => name && (rowsLearned ? formatCount(rowsLearned) : 'all'),
      },
      { title: 'Fit', kind: 'figure', cell: ({ fitSeconds }) => fitSeconds !== undefined && formatSeconds(fitSeconds) },
    ]),
    note([
      'Figures are from the test rows, which choose nothing: the order is by cross-validation. ↑ means higher is better.',
      models.length >= rows.length && ` These are the first ${rows.length - 1} of ${models.length} models.`,
    ]),
    Object.entries(failed)
      .slice(0, quota(20))
      .map(([name, reason]) => callout('bad', `${name} could not be fitted.`, clip(reason, 600))),
  ];
}

/** The shares of a target's blend, if it has one of several members. */
export function blendWeights({ models }: TargetResult, quota: Quota): Content {
  return Object.entries(models).map(([name, model]) => {
    const members = blendPercents(model);
    if (members.length < 2) return undefined;
    return [
      html`<h4>What ${name} is made of</h4>`,
      note(
        'Its prediction is a weighted mean of these models. The weights are those that did best in cross-validation.',
      ),
      table(
        members,
        [
          { title: 'Model', cell: (member) => member.name },
          { title: 'Weight', kind: 'figure', cell: ({ percent }) => `${percent}%` },
          { title: '', kind: 'bar', cell: ({ percent }) => bar(percent / 100) },
        ],
        quota(50),
      ),
    ];
  });
}

/** Every model's chosen candidate by fold, then each sweep in full. */
export function crossValidation(result: TargetResult, quota: Quota): Content {
  const { metric } = result;
  const models = rankModels(result);
  const chosenOf = ({ cv, params }: ModelResult): CandidateResult | undefined =>
    cv.find((candidate) => JSON.stringify(candidate.params) === JSON.stringify(params));
  const chosen = models.flatMap((model) => {
    const candidate = chosenOf(model);
    return candidate ? [{ ...candidate, name: model.name }] : [];
  });
  if (chosen.every(({ folds }) => folds.length === 0)) return undefined;
  const sweep = (model: NamedModel, rank: number): Content => {
    const candidates = model.cv.toSorted((a, b) => bestFirst(metric, a.mean, b.mean));
    const swept = Object.keys(model.params).filter((key) =>
      model.cv.some(({ params }) => params[key] !== model.params[key]),
    );
    const winner = chosenOf(model);
    const columns: TableColumn<CandidateResult>[] = [
      ...swept.map((key) => ({ title: key, cell: ({ params }: CandidateResult) => String(params[key]) })),
      ...foldColumns(candidates.slice(0, quota(100)), metric),
      {
        title: 'Notes',
        cell: (row) => [
          row === winner && tag('chosen', 'good'),
          ' ',
          clip(row.error ?? row.warnings?.join(' ') ?? '', 200),
        ],
      },
    ];
    const summary = `The sweep of ${model.name}: ${counted(candidates.length, 'candidate')}, best first`;
    return folded(summary, table(candidates, columns, quota(100)), rank === 0 && candidates.length <= 12);
  };
  return [
    html`<h4>Cross-validation</h4>`,
    note(
      `Each fold gives the ${metricTitles[metric]} on training rows that were left out of that fit. Grey dots are folds, and the large one is their mean. Where two models' dots overlap, the difference may be luck.`,
    ),
    table(chosen, [{ title: 'Model', cell: ({ name }) => name }, ...foldColumns(chosen, metric)], quota(100)),
    models
      .filter(({ cv }) => cv.length > 1)
      .slice(0, quota(20))
      .map(sweep),
  ];
}

function foldColumns(candidates: CandidateResult[], metric: MetricName): TableColumn<CandidateResult>[] {
  const definedFolds = ({ folds }: CandidateResult): number[] => folds.filter((figure) => figure !== null);
  const figures = candidates.flatMap(definedFolds);
  const least = Math.min(...figures);
  const span = Math.max(...figures) - least;
  const place = (figure: number): number => (span > 0 ? (figure - least) / span : 0.5);
  const foldCount = Math.max(...candidates.map(({ folds }) => folds.length));
  return [
    { title: 'Mean', kind: 'figure', cell: ({ mean }) => html`<b>${formatMetric(mean)}</b>` },
    {
      title: higherIsBetter(metric) ? 'Better\u00a0→' : '←\u00a0Better',
      kind: 'bar',
      cell: (row) => row.mean !== null && strip(definedFolds(row).map(place), place(row.mean)),
    },
    ...Array.from(
      { length: foldCount },
      (_, fold): TableColumn<CandidateResult> => ({
        title: `Fold ${fold + 1}`,
        kind: 'figure',
        cell: ({ folds }) => formatMetric(folds[fold]),
      }),
    ),
  ];
}
