import * as Plot from '@observablehq/plot';
import { clip } from '../core/figures.ts';
import type { ModelDetails, TargetDetails, TargetResult, VersionDetails } from '../documents/version.ts';
import type { LearningCurve } from '../learn/learner.ts';
import { axis, figure } from './chart.ts';
import { classificationFigures } from './classification-charts.ts';
import { formatParams } from './format.ts';
import { type Content, code, folded, grid, type Html, html, note, table } from './html.ts';
import { blendWeights, crossValidation, leaderboard, type NamedModel, rankModels } from './leaderboard.ts';
import { legend } from './marks.ts';
import type { Quota } from './quota.ts';
import { actualAgainstPredicted, regressionFigures } from './regression-charts.ts';
import { ACCENT, MAIN } from './style.ts';

export type DetailedModel = ModelDetails & { name: string };

/** The models that have details, in the leaderboard's order. */
export function detailedModels(result: TargetResult, { models }: TargetDetails): DetailedModel[] {
  return rankModels(result).flatMap(({ name }) => (Object.hasOwn(models, name) ? [{ ...models[name], name }] : []));
}

export function modelsOfTarget(name: string, result: TargetResult, { targets }: VersionDetails, quota: Quota): Content {
  const models = detailedModels(result, targets[name]);
  const curves = models.flatMap(({ name, curve }) => (curve && curve.train.length > 1 ? [{ name, curve }] : []));
  return [
    html`<h3>Leaderboard for ${name}</h3>`,
    leaderboard(result, quota),
    descriptionTable(result, targets[name], quota(100)),
    blendWeights(result, quota),
    crossValidation(result, quota),
    html`<h4>Charts</h4>`,
    note(['These are of the test rows', curves.length > 0 && ', except for learning curves', '.']),
    grid([
      ...testFigures(models, result, quota),
      curves.slice(0, quota(3)).map(({ name, curve }) => learningFigure(name, curve)),
    ]),
  ];
}

function descriptionTable(result: TargetResult, details: TargetDetails, most: number): Content {
  const summaries = new Map(detailedModels(result, details).map(({ name, summary }) => [name, summary]));
  const describe = ({ name, algorithm, params, weights }: NamedModel): Content => {
    const members = Object.keys(weights ?? {});
    if (members.length === 1) return `The same as ${members[0]}, which took all the weight.`;
    if (members.length > 1) return `A weighted mean of ${members.length} models.`;
    return [
      clip(summaries.get(name) ?? '', 400),
      html`<div class="note">${code(algorithm)} with ${formatParams(params)}</div>`,
    ];
  };
  return folded(
    'What each model is',
    table(
      rankModels(result),
      [
        { title: 'Model', cell: ({ name }) => name },
        { title: 'What it is', kind: 'prose', cell: describe },
      ],
      most,
    ),
    true,
  );
}

function testFigures(models: DetailedModel[], { classes }: TargetResult, quota: Quota): Content[] {
  const classifiers = models.flatMap(({ name, diagnostics }) =>
    diagnostics.task === 'classification' ? [{ name, diagnostics }] : [],
  );
  if (classifiers.length > 0) return classificationFigures(classifiers, classes?.names ?? []);
  return models.slice(0, quota(4)).map(({ name, diagnostics }, rank) => {
    if (diagnostics.task !== 'regression' || diagnostics.points.length === 0) return undefined;
    return rank === 0 ? regressionFigures(name, diagnostics) : actualAgainstPredicted(name, diagnostics);
  });
}

const MOST_ROUNDS_DRAWN = 200;

function learningFigure(model: string, { train, validation }: LearningCurve): Html {
  const series = [
    { name: 'Training rows', colour: MAIN, losses: train },
    ...(validation ? [{ name: 'Rows set aside', colour: ACCENT, losses: validation }] : []),
  ];
  const stride = Math.ceil(train.length / MOST_ROUNDS_DRAWN);
  const pointsOf = (losses: number[]): number[][] =>
    losses
      .map((loss, round) => [round + 1, loss])
      .filter((_, round) => round % stride === 0 || round === losses.length - 1);
  return figure({
    title: `Learning curve of ${model}`,
    legend: legend(series),
    plot: {
      height: 270,
      x: axis('Rounds', { ticks: Math.min(5, train.length - 1) }),
      y: axis('Loss', { grid: true, nice: true }),
      marks: series.map(({ losses, colour }) => Plot.line(pointsOf(losses), { stroke: colour, strokeWidth: 2 })),
    },
    caption: validation
      ? 'The model keeps the rounds up to the lowest loss on training rows that were set aside.'
      : 'Loss on the training rows always falls; only cross-validation can tell whether more rounds would help.',
  });
}
