// Fits whose rows lie in several parts go in rounds: one task merges what the last round found and says which parts
// to visit, and then a task for each of those visits it, for every fit that asked.
import { InputError } from '../../core/errors.ts';
import { sum } from '../../core/numbers.ts';
import type { Table } from '../../core/table.ts';
import type { LearningCurve, Params, TrainingSet } from '../../learn/learner.ts';
import { learners } from '../../learn/learners.ts';
import type { DividedLearner, DividedProblem, Next } from '../../learn/parts/divided.ts';
import { dividedLearners } from '../../learn/parts/divided-learners.ts';
import { type Stage, stageOf, throughStage, withStage } from '../../learn/parts/stage.ts';
import type { Model } from '../../model/model.ts';
import { partSize } from '../../parts/deal.ts';
import type { Side } from '../../split/split.ts';
import { readDocument, writeDocument } from '../../store/documents.ts';
import type { ModelPlan } from '../plan.ts';
import type { RunContext } from './context.ts';
import { type PartId, rowsOn } from './division.ts';
import { lighterModel } from './memory.ts';
import { type ModelId, samplePath } from './model-paths.ts';
import { type FitPlan, targetOf } from './plan-fits.ts';
import { refitModel } from './refit.ts';
import { modelColumns } from './rows.ts';
import { withRows } from './warm-rows.ts';
import { secondsSince, Workbench } from './workbench.ts';

interface Contender {
  /** A position in the plan's models, and one among its candidates. */
  model: number;
  candidate: number;
  seconds: number;
}

interface Ongoing extends Contender {
  stage: Stage;
  state: unknown;
  parts: number[];
}

export type Ended = { rows: number; seconds: number; warnings: string[]; curve?: LearningCurve } | { error: string };

export interface Round {
  ongoing: Ongoing[];
  /** By model. */
  ended: Record<number, Ended>;
  /** The parts to visit. */
  parts: number[];
}

/** By model. */
export type Visit = Record<number, { summary: unknown; seconds: number } | { error: string }>;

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
  readonly #plan: FitPlan;
  readonly #parts: PartId[];
  readonly #sizes: number[];
  readonly #pathOf: (context: RunContext, id: ModelId) => string;

  constructor(
    context: RunContext,
    plan: FitPlan,
    sides: readonly Side[],
    pathOf: (context: RunContext, id: ModelId) => string,
  ) {
    const { division } = plan;
    this.#context = context;
    this.#plan = plan;
    this.#parts = sides.flatMap((side) => Array.from({ length: division.parts[side] }, (_, part) => ({ side, part })));
    this.#sizes = this.#parts.map(({ side, part }) => partSize(part, division.parts[side], rowsOn(division, side)));
    this.#pathOf = pathOf;
  }

  /** The first round, for those of these models that could be fitted on the sample. */
  async start(models: number[]): Promise<Round> {
    const { blobs, job } = this.#context;
    const round: Round = { ongoing: [], ended: {}, parts: [] };
    for (const model of models) {
      const refitted = await refitModel.result(blobs, job, model);
      if ('error' in refitted) continue;
      const fit = { model, candidate: refitted.candidate, seconds: 0 };
      const { plan, settings, learner } = this.#about(fit);
      if (!learner) {
        round.ended[model] = { error: `${plan.algorithm} cannot be divided.` };
        continue;
      }
      const sampleModel = await readDocument<Model>(blobs, samplePath(this.#context, this.#plan.division, plan));
      const { stage, bare } = await this.#withPart(0, (table) =>
        stageOf(learners[plan.algorithm], this.#setOf(plan, table), settings, sampleModel),
      );
      await this.#note(round, fit, stage, learner.start(this.#problemOf(stage), bare));
    }
    return round;
  }

  /** The round after `last`, whose visits these are. */
  async advance(last: Round, visits: Visit[]): Promise<Round> {
    const round: Round = { ongoing: [], ended: { ...last.ended }, parts: [] };
    for (const { stage, state, parts, ...fit } of last.ongoing) {
      const own = parts.map((part) => visits[last.parts.indexOf(part)][fit.model]);
      const done = own.flatMap((visit) => ('error' in visit ? [] : visit));
      const learner = this.#about(fit).learner as DividedLearner<unknown, unknown>;
      const sample = (): Promise<TrainingSet> => this.#withPart(0, (table) => this.#bareSet(fit, stage, table, 0));
      const summaries = done.map(({ summary }) => summary);
      const start = performance.now();
      const next =
        own.find((visit) => 'error' in visit) ??
        (await orError(() => learner.merge(this.#problemOf(stage), state, summaries, sample)));
      const seconds = fit.seconds + secondsSince(start) + sum(done, (visit) => visit.seconds);
      await this.#note(round, { ...fit, seconds }, stage, next);
    }
    return round;
  }

  visit({ ongoing }: Round, part: number): Promise<Visit> {
    return this.#withPart(part, async (table) => {
      const visit: Visit = {};
      for (const fit of ongoing.filter(({ parts }) => parts.includes(part))) {
        const { plan, learner } = this.#about(fit);
        this.#context.adviseOnLimit(`${lighterModel(plan)}, or lower FANFOLD_TASK_ROWS.`);
        const start = performance.now();
        visit[fit.model] = await orError(() => ({
          summary: learner?.visit(
            this.#problemOf(fit.stage),
            fit.state,
            this.#bareSet(fit, fit.stage, table, part),
            part,
          ),
          seconds: secondsSince(start),
        }));
      }
      return visit;
    });
  }

  async #note(round: Round, fit: Contender, stage: Stage, next: Next<unknown>): Promise<void> {
    if ('error' in next) round.ended[fit.model] = next;
    else if ('state' in next) {
      round.ongoing.push({ ...fit, stage, ...next });
      round.parts = [...new Set([...round.parts, ...next.parts])].sort((a, b) => a - b);
    } else {
      const { model, warnings, curve, partsLearned = [...this.#sizes.keys()] } = next;
      await writeDocument(
        this.#context.blobs,
        this.#pathOf(this.#context, this.#about(fit).plan),
        withStage(stage, model),
      );
      const rows = sum(partsLearned, (part) => this.#sizes[part]);
      round.ended[fit.model] = { rows, seconds: Math.round(1000 * fit.seconds) / 1000, warnings, curve };
    }
  }

  #about({ model, candidate }: Contender): {
    plan: ModelPlan;
    settings: Params;
    learner?: DividedLearner<unknown, unknown>;
  } {
    const plan = this.#context.models[model];
    return { plan, settings: plan.candidates[candidate].settings, learner: dividedLearners[plan.algorithm] };
  }

  #problemOf({ params }: Stage): DividedProblem {
    return { params, sizes: this.#sizes };
  }

  #withPart<T>(part: number, use: (table: Table) => T | Promise<T>): Promise<T> {
    return withRows(
      this.#context,
      { division: this.#plan.division, ...this.#parts[part], names: modelColumns(this.#context) },
      use,
    );
  }

  #setOf(plan: ModelPlan, table: Table): TrainingSet {
    const bench = new Workbench(this.#context, table, targetOf(this.#plan, plan.target));
    return bench.setFor(plan, { rows: bench.labelledRows() });
  }

  #bareSet(fit: Contender, stage: Stage, table: Table, part: number): TrainingSet {
    return throughStage(stage, this.#setOf(this.#about(fit).plan, table), part === 0);
  }
}
