// Fits whose rows lie in several parts go in rounds: one task merges what the last round found and says which parts
// to visit, and then a task for each of those visits it, for every fit that asked.
import { InputError } from '../../core/errors.ts';
import { sum } from '../../core/numbers.ts';
import type { LearningCurve, TrainingSet } from '../../learn/learner.ts';
import { learners } from '../../learn/learners.ts';
import { binSet, fitThresholds, type Thresholds } from '../../learn/parts/binned.ts';
import type { DividedLearner, DividedProblem, Next } from '../../learn/parts/divided.ts';
import { dividedLearners } from '../../learn/parts/divided-learners.ts';
import { type Stage, stageOf, throughStage, withStage } from '../../learn/parts/stage.ts';
import type { Model } from '../../model/model.ts';
import { readDocument, writeDocument } from '../../store/documents.ts';
import type { RunContext } from './context.ts';
import { adviseOnFit } from './memory.ts';
import { type ModelId, samplePath } from './model-paths.ts';
import type { PartSets } from './part-sets.ts';
import { refitModel } from './refit.ts';
import { secondsSince } from './workbench.ts';

interface Divided {
  /** A position in the plan's models. */
  model: number;
  stage: Stage;
  seconds: number;
}

interface Ongoing extends Divided {
  state: unknown;
  parts: number[];
  /** In a first round that only stores each part as bins: where to cut, and the parts that the learner asked for. */
  binning?: { thresholds: Thresholds; thenParts: number[] };
}

export type Ended = { rows: number; seconds: number; warnings: string[]; curve?: LearningCurve } | { error: string };

export interface Round {
  ongoing: Ongoing[];
  /** By model. */
  ended: Record<number, Ended>;
}

/** By model. */
export type Visit = Record<number, { summary?: unknown; seconds: number } | { error: string }>;

/** In the order of the round's tasks. */
export function partsToVisit({ ongoing }: Round): number[] {
  return [...new Set(ongoing.flatMap(({ parts }) => parts))].sort((a, b) => a - b);
}

async function orError<T>(work: () => T | Promise<T>): Promise<T | { error: string }> {
  try {
    return await work();
  } catch (error) {
    if (error instanceof InputError) return { error: error.message };
    throw error;
  }
}

/** The fits of some models on all the parts of some sides. */
export class DividedFits {
  readonly #context: RunContext;
  readonly #parts: PartSets;
  readonly #pathOf: (context: RunContext, id: ModelId) => string;

  constructor(context: RunContext, parts: PartSets, pathOf: (context: RunContext, id: ModelId) => string) {
    this.#context = context;
    this.#parts = parts;
    this.#pathOf = pathOf;
  }

  /** The first round, for those of these models that could be fitted on the sample. */
  async start(models: number[]): Promise<Round> {
    const { blobs, job } = this.#context;
    const round: Round = { ongoing: [], ended: {} };
    for (const model of models) {
      const refitted = await refitModel.result(blobs, job, model);
      if ('error' in refitted) continue;
      const plan = this.#context.models[model];
      const learner = dividedLearners[plan.algorithm];
      if (!learner) {
        round.ended[model] = { error: `${plan.algorithm} cannot be divided.` };
        continue;
      }
      const sampleModel = await readDocument<Model>(blobs, samplePath(this.#context, this.#parts.division, plan));
      const { settings } = plan.candidates[refitted.candidate];
      const sample = await this.#parts.dealt(plan, 0);
      const { stage, bare, set } = stageOf(learners[plan.algorithm], sample, settings, sampleModel);
      const fit = { model, stage, seconds: 0 };
      const next = learner.start(this.#problemOf(fit), bare);
      if ('state' in next && learner.readsBins) {
        const binning = { thresholds: fitThresholds(set, Number(stage.params.maxBins)), thenParts: next.parts };
        round.ongoing.push({ ...fit, state: next.state, parts: [...this.#parts.sizes.keys()], binning });
      } else await this.#note(round, fit, next);
    }
    return round;
  }

  /** The round after `last`, whose visits these are. */
  async advance(last: Round, visits: Visit[]): Promise<Round> {
    const round: Round = { ongoing: [], ended: { ...last.ended } };
    const visited = partsToVisit(last);
    for (const { state, parts, binning, ...fit } of last.ongoing) {
      const own = parts.map((part) => visits[visited.indexOf(part)][fit.model]);
      const done = own.flatMap((visit) => ('error' in visit ? [] : visit));
      const summaries = done.map(({ summary }) => summary);
      const start = performance.now();
      const next =
        own.find((visit) => 'error' in visit) ??
        (binning && { state, parts: binning.thenParts }) ??
        (await orError(() =>
          this.#learnerOf(fit).merge(this.#problemOf(fit), state, summaries, () => this.#setOf(fit, 0)),
        ));
      const seconds = fit.seconds + secondsSince(start) + sum(done, (visit) => visit.seconds);
      await this.#note(round, { ...fit, seconds }, next);
    }
    return round;
  }

  async visit({ ongoing }: Round, part: number): Promise<Visit> {
    const visit: Visit = {};
    const readsBins = (fit: Ongoing): number => Number(!fit.binning && this.#learnerOf(fit).readsBins === true);
    // Those that read the dealt rows come first, so that the task downloads those once, and then lets them go.
    for (const fit of ongoing.filter(({ parts }) => parts.includes(part)).sort((a, b) => readsBins(a) - readsBins(b))) {
      visit[fit.model] = await orError(() => this.#visitFor(fit, part));
    }
    return visit;
  }

  async #visitFor(fit: Ongoing, part: number): Promise<Visit[number]> {
    const { model, state, binning } = fit;
    adviseOnFit(this.#context, this.#context.models[model]);
    const set = await (binning ? this.#dealtSet(fit, part) : this.#setOf(fit, part));
    const start = performance.now();
    const summary = binning
      ? await this.#parts.storeBinned(model, part, binSet(set, binning.thresholds))
      : this.#learnerOf(fit).visit(this.#problemOf(fit), state, set, part);
    return { summary, seconds: secondsSince(start) };
  }

  async #note(round: Round, fit: Divided, next: Next<unknown>): Promise<void> {
    if ('error' in next) round.ended[fit.model] = next;
    else if ('state' in next) round.ongoing.push({ ...fit, ...next });
    else {
      const { sizes } = this.#parts;
      const { model, warnings, curve, partsLearned = [...sizes.keys()] } = next;
      const path = this.#pathOf(this.#context, this.#context.models[fit.model]);
      await writeDocument(this.#context.blobs, path, withStage(fit.stage, model));
      const rows = sum(partsLearned, (part) => sizes[part]);
      round.ended[fit.model] = { rows, seconds: Math.round(1000 * fit.seconds) / 1000, warnings, curve };
    }
  }

  #learnerOf({ model }: Divided): DividedLearner<unknown, unknown> {
    return dividedLearners[this.#context.models[model].algorithm] as DividedLearner<unknown, unknown>;
  }

  #problemOf({ stage }: Divided): DividedProblem {
    return { params: stage.params, sizes: this.#parts.sizes };
  }

  /** A part as the fit's learner reads it. */
  #setOf(fit: Divided, part: number): Promise<TrainingSet> {
    return this.#learnerOf(fit).readsBins ? this.#parts.binned(fit.model, part) : this.#dealtSet(fit, part);
  }

  async #dealtSet({ model, stage }: Divided, part: number): Promise<TrainingSet> {
    return throughStage(stage, await this.#parts.dealt(this.#context.models[model], part), part === 0);
  }
}
