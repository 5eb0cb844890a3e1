import { z } from 'zod';
import { sum } from '../../core/numbers.ts';
import type { Feature } from '../../core/table.ts';
import type { Model } from '../../model/model.ts';
import { objectiveOf } from '../../model/objective.ts';
import { outputWidth } from '../../model/output.ts';
import type { Fit, Learner, Params, ProblemSize, TrainingSet } from '../learner.ts';
import { type LogScale, logLabelOf } from './log-label.ts';
import { type Encoder, type EncodingOptions, fitEncoding } from './stage.ts';
import { MOST_CLASSES } from './targets.ts';
import { CHARACTER_BUDGET } from './text-scores.ts';

const ofAnyLearner = {
  logLabel: z.boolean().optional().describe('Learn the log of the label, and predict the label itself.'),
  averageFolds: z.boolean().optional().describe(`Serve the mean of the folds' models, in place of one more fit.`),
};

const ofEncoding = {
  maxLevels: z.int().min(1).optional().describe('A category with more levels is replaced by target statistics.'),
  pairs: z.int().min(0).max(200).optional().describe('The most pairs of categories that get target statistics.'),
};

/** A learner as a pipeline file uses it: behind the encoding stage. */
export interface StagedLearner extends Learner<Params, Model> {
  /** The first half of `fit`. */
  prepare(set: TrainingSet, params: Params): Prepared;
}

export interface Prepared {
  /** What the bare learner learns from. */
  set: TrainingSet;
  /** What other rows go through before the bare learner's model reads them, if anything. */
  encoder?: Encoder;
  logScale?: LogScale;
  /** The bare learner's share of a candidate's parameters. */
  own(params: Params): Params;
  /** Turns the bare learner's fit into one that reads the user's table and predicts the label. */
  complete(fit: Fit<Model>): Fit<Model>;
}

/** `maxLevels` is the learner's default. One that reads text and any number of levels by itself gives none. */
export function staged<Own>(learner: Learner<Own, Model>, maxLevels?: number): StagedLearner {
  const bare = learner as unknown as Learner<Params, Model>;
  const added = { ...ofAnyLearner, ...(maxLevels !== undefined && ofEncoding) };
  const own = (params: Params): Params =>
    Object.fromEntries(Object.entries(params).filter(([name]) => !Object.hasOwn(added, name)));
  const optionsOf = (params: Params): EncodingOptions | undefined =>
    maxLevels === undefined
      ? undefined
      : { maxLevels: Number(params.maxLevels ?? maxLevels), pairs: params.pairs as number | undefined };
  const stageKey = (params: Params): string => JSON.stringify([params.logLabel === true, optionsOf(params)]);
  const prepare = (set: TrainingSet, params: Params): Prepared => ({
    ...prepared(set, params.logLabel === true, optionsOf(params)),
    own,
  });
  const costOf = (size: ProblemSize, params: Params): StageCost => stageCost(size, optionsOf(params));

  return {
    ...bare,
    prepare,
    params: (bare.params as z.ZodObject).safeExtend(added) as z.ZodType<Params>,
    shareKey: (params) => stageKey(params) + bare.shareKey(own(params)),
    work: (size, params) => costOf(size, params).work + bare.work(costOf(size, params).size, own(params)),
    workingBytes: (size, params) =>
      costOf(size, params).bytes + bare.workingBytes(costOf(size, params).size, own(params)),
    *fit(given, candidates) {
      const keys = candidates.map(stageKey);
      for (const key of new Set(keys)) {
        const members = [...keys.keys()].filter((candidate) => keys[candidate] === key);
        const { set, complete } = prepare(given, candidates[members[0]]);
        const settings = members.map((candidate) => own(candidates[candidate]));
        for (const fit of bare.fit(set, settings)) yield { ...complete(fit), candidate: members[fit.candidate] };
      }
    },
  };
}

function prepared(given: TrainingSet, logLabel: boolean, options: EncodingOptions | undefined): Omit<Prepared, 'own'> {
  const logged = logLabel ? logLabelOf(given) : undefined;
  const plain = logged?.set ?? given;
  const fitted = options && fitEncoding(plain, options);
  const { set = plain, encoding } = fitted ?? {};
  const encoded = (model: Model): Model =>
    encoding ? { kind: 'encoded', objective: objectiveOf(model), encoding, model } : model;
  const complete = (fit: Fit<Model>): Fit<Model> => {
    if ('error' in fit) return fit;
    if (!logged) return { ...fit, model: encoded(fit.model) };
    const { around, ...restored } = logged.restore(fit, set);
    return { ...restored, candidate: fit.candidate, model: around(encoded(fit.model)) };
  };
  const encoder = fitted && { encoding: fitted.encoding, choices: fitted.choices };
  return { set, encoder, logScale: logged?.scale, complete };
}

interface StageCost {
  /** What the bare learner then has. */
  size: ProblemSize;
  work: number;
  bytes: number;
}

/** Levels are not known beforehand, so this counts the columns of texts and of the pairs asked for. */
function stageCost(size: ProblemSize, options: EncodingOptions | undefined): StageCost {
  if (!options) return { size, work: 0, bytes: 0 };
  const { rows, features, classCount } = size;
  const width = outputWidth(classCount);
  const texts = sum(features, ({ text }) => Number(text === true));
  const columns = (texts + (options.pairs ?? 0)) * (1 + Math.min(width, MOST_CLASSES)) + texts * width;
  const made = Array.from({ length: columns }, (_, column): Feature => ({ name: `$${column}`, kind: 'number' }));
  const ngrams = 3 * Math.min(100 * rows, CHARACTER_BUDGET);
  return {
    size: { ...size, features: [...features, ...made] },
    work: 100 * rows * columns + 600 * texts * ngrams * width,
    bytes: 16 * rows * columns + (texts > 0 ? 28 * ngrams + 12e6 * width : 0),
  };
}
