import { sampleRows } from '../core/random.ts';
import { allRows, gather, rowsWhere } from '../core/table.ts';
import { balancedWeights } from '../metrics/labels.ts';
import { lossMetrics } from '../metrics/metrics.ts';
import { type Outcomes, takeOutcomes, takeOutput, weightedMean } from '../metrics/outcomes.ts';
import { rowLosses } from '../metrics/row-losses.ts';
import { type Criterion, type FoldScore, ranked, scoreFold, summariseFolds } from '../metrics/selection.ts';
import { mixOutputs } from '../model/blend.ts';
import { regressionLosses } from '../model/losses.ts';
import { outputWidth } from '../model/output.ts';
import type { TargetSpec } from '../spec/target.ts';
import { type OutOfFold, rowsOfFold, takeOutOfFold } from './out-of-fold.ts';
import { bestMember, fitWeights } from './weights.ts';

/** A handful of weights is settled by this many rows. */
const MOST_WEIGHING_ROWS = 20_000;

interface BlendInput extends Criterion, Pick<TargetSpec, 'classWeight'> {
  outOfFold: OutOfFold;
  /** The best single model: its position among the outputs, and its score on each whole fold. */
  leader: { member: number; folds: FoldScore[] };
}

export interface ChosenBlend {
  weights: number[];
  /** For each row, the blend under weights that were chosen on the other folds. */
  output: Float64Array;
  /** The scores of that output, so that choosing the weights does not flatter them. */
  folds: FoldScore[];
  /** Whether it beats the leader by more than noise. */
  wins: boolean;
}

/** What the weights minimise: the metric where that is a loss, and otherwise the models' own loss. */
function aimOf({ outOfFold: { outcomes }, metric, classWeight }: BlendInput): Outcomes {
  if (classWeight) return { ...outcomes, weight: balancedWeights(outcomes, allRows(outcomes.label.length)) };
  if (outcomes.classCount > 0) return outcomes;
  return { ...outcomes, loss: regressionLosses.find((loss) => lossMetrics[loss] === metric) ?? 'squared' };
}

function weighingSample(all: OutOfFold, rows: Uint32Array): OutOfFold {
  return takeOutOfFold(all, gather(rows, sampleRows(rows.length, MOST_WEIGHING_ROWS)));
}

/** Whether the mean fall in the rows' loss is above its standard error, with a cluster counting as one draw. */
function exceedsNoise({ outcomes, clusters }: OutOfFold, single: Float64Array, blended: Float64Array): boolean {
  const ours = rowLosses(outcomes, blended);
  const gains = rowLosses(outcomes, single).map((loss, row) => loss - ours[row]);
  const mean = weightedMean(gains, outcomes.weight);
  const strays = new Map<number, number>();
  let [total, squares] = [0, 0];
  for (let row = 0; row < gains.length; row++) {
    const weight = outcomes.weight?.[row] ?? 1;
    const stray = weight * (gains[row] - mean);
    total += weight;
    if (clusters) strays.set(clusters[row], (strays.get(clusters[row]) ?? 0) + stray);
    else squares += stray * stray;
  }
  for (const stray of strays.values()) squares += stray * stray;
  // As in the jackknife, so that a gain which all comes from one draw is never enough.
  const draws = clusters ? strays.size : gains.length;
  return mean > (Math.sqrt(squares) / total) * (draws / (draws - 1));
}

/** Only a sample of a large fold is kept, so the blend's lead on that is added to the leader's score on all of it. */
function scoreBeside(input: BlendInput, output: Float64Array, fold: number): FoldScore {
  const { outOfFold, leader } = input;
  const rows = rowsOfFold(outOfFold, fold);
  const whole = leader.folds[fold];
  if (rows.length === 0) return { score: whole.score, loss: whole.loss };
  const outcomes = takeOutcomes(outOfFold.outcomes, rows);
  const [ours, theirs] = [output, outOfFold.outputs[leader.member]].map((all) =>
    scoreFold(input, outcomes, takeOutput(all, rows, outcomes.classCount)),
  );
  const beside = (key: 'score' | 'loss'): number | null =>
    whole[key] === null || ours[key] === null || theirs[key] === null
      ? whole[key]
      : ours[key] + (whole[key] - theirs[key]);
  return { score: beside('score'), loss: beside('loss') };
}

export function chooseBlend(input: BlendInput): ChosenBlend {
  const { leader, metric } = input;
  const aimed = { ...input.outOfFold, outcomes: aimOf(input) };
  const { folds, outputs, outcomes } = aimed;
  const single = outputs[leader.member];
  const width = outputWidth(outcomes.classCount);

  // The leader was picked on all folds, which flatters it. So its rival here is picked as the weights are.
  const [output, picked] = [single.slice(), single.slice()];
  for (const fold of new Set(folds)) {
    const others = rowsWhere(folds.length, (row) => folds[row] !== fold);
    if (others.length === 0) continue;
    const sample = weighingSample(aimed, others);
    const mixed = mixOutputs(fitWeights(sample.outcomes, sample.outputs), outputs);
    const best = outputs[bestMember(sample.outcomes, sample.outputs)];
    for (let at = 0; at < output.length; at++) {
      if (folds[Math.floor(at / width)] !== fold) continue;
      output[at] = mixed[at];
      picked[at] = best[at];
    }
  }

  const scores = leader.folds.map((_, fold) => scoreBeside(input, output, fold));
  const standings = [leader.folds, scores].map((own) => summariseFolds({}, own));
  const whole = weighingSample(aimed, allRows(folds.length));
  const weights =
    folds.length > 0 ? fitWeights(whole.outcomes, whole.outputs) : outputs.map((own) => Number(own === single));
  const wins =
    weights.filter((weight) => weight > 0).length > 1 &&
    ranked(standings, metric)[0] === standings[1] &&
    exceedsNoise(aimed, picked, output);
  return { weights, output, folds: scores, wins };
}
