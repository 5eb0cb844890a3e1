import { allRows } from '../../core/table.ts';
import { checkedPlaces } from '../check-saved.ts';
import type { LearningCurve } from '../learner.ts';
import type { Booster } from './booster.ts';
import { weightOf } from './boosting-loss.ts';
import type { Stopping } from './early-stopping.ts';

/** A run of boosting, as it stood after some round. */
export interface Checkpoint {
  /** How many rounds to keep. */
  rounds: number;
  curve: LearningCurve;
  /** The scores of the checked rows after those rounds. */
  checkedScores: Float64Array;
  /** For each round and part of the validation rows, its loss. */
  losses: number[][];
  /** For each part, its scores after the round that was best on the other parts. */
  partScores: Float64Array[];
}

/** The least loss so far on some validation rows, and the scores of some rows at that round. */
interface Best {
  loss: number;
  rounds: number;
  places: Uint32Array;
  scores: Float64Array;
}

/** Measures a booster after each round, which also gives it the gradients for the next. */
export class Progress {
  private readonly booster: Booster;
  private readonly measureTraining: () => number;
  private readonly measureParts: (() => number)[] = [];
  private readonly weights: { train: number; validation: number };
  private readonly train: number[] = [];
  private readonly losses: number[][] = [];
  private readonly best: Best;
  private readonly bestWithout: Best[] = [];

  constructor(booster: Booster, { parts, isHeld }: Stopping) {
    const { loss, workspace, base, rows, learnCount } = booster;
    const watch = (places: Uint32Array): Best => {
      return { loss: Number.NaN, rounds: 0, places, scores: new Float64Array(places.length * base.length) };
    };
    this.booster = booster;
    this.measureTraining = loss.measurer(0, learnCount);
    this.weights = {
      train: weightOf(workspace, 0, learnCount),
      validation: weightOf(workspace, learnCount, rows.length),
    };
    this.best = watch(checkedPlaces(learnCount));
    parts.reduce((start, { length }) => {
      this.measureParts.push(loss.measurer(start, start + length));
      if (isHeld) this.bestWithout.push(watch(allRows(length).map((i) => start + i)));
      return start + length;
    }, learnCount);
    this.measureTraining();
  }

  get rounds(): number {
    return this.train.length;
  }

  /** How many rounds have passed since the best. */
  get idleRounds(): number {
    return this.rounds - this.best.rounds;
  }

  noteRound(): void {
    this.train.push(this.booster.loss.shown(this.measureTraining() / this.weights.train));
    const losses = this.measureParts.map((measure) => measure());
    this.losses.push(losses);
    // With nothing to validate on, each round is the best so far.
    this.offer(this.best, losses.length > 0 ? totalOf(losses) : -this.rounds);
    for (const [part, best] of this.bestWithout.entries()) this.offer(best, totalOf(losses, part));
  }

  checkpoint(): Checkpoint {
    const shown = (losses: number[]): number => this.booster.loss.shown(totalOf(losses) / this.weights.validation);
    return {
      rounds: this.best.rounds,
      curve: { train: [...this.train], ...(this.measureParts.length > 0 && { validation: this.losses.map(shown) }) },
      checkedScores: this.best.scores.slice(),
      losses: [...this.losses],
      partScores: this.bestWithout.map(({ scores }) => scores.slice()),
    };
  }

  private offer(best: Best, loss: number): void {
    if (best.rounds > 0 && !(loss < best.loss)) return;
    best.loss = loss;
    best.rounds = this.rounds;
    this.booster.readScores(best.places, best.scores);
  }
}

function totalOf(losses: number[], withoutPart?: number): number {
  return losses.reduce((sum, loss, part) => (part === withoutPart ? sum : sum + loss), 0);
}
