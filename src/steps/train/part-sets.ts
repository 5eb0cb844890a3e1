import { deserialize, serialize } from 'node:v8';
import type { TrainingSet } from '../../learn/learner.ts';
import { type BinnedSet, setOfBinned } from '../../learn/parts/binned.ts';
import type { Side } from '../../split/split.ts';
import type { ModelPlan } from '../plan.ts';
import type { RunContext } from './context.ts';
import { type Division, type PartId, rowsIn } from './division.ts';
import { collectGarbage } from './garbage.ts';
import { type FitPlan, targetOf } from './plan-fits.ts';
import { modelColumns } from './rows.ts';
import { releaseRows, withRows } from './warm-rows.ts';
import { Workbench } from './workbench.ts';

/** The parts of some sides, numbered from the sample on: as they were dealt, and as they are stored for one model. */
export class PartSets {
  readonly division: Division;
  readonly sizes: number[];
  readonly #context: RunContext;
  readonly #plan: FitPlan;
  readonly #ids: PartId[];

  constructor(context: RunContext, plan: FitPlan, sides: readonly Side[]) {
    const { division } = plan;
    this.division = division;
    this.#context = context;
    this.#plan = plan;
    this.#ids = sides.flatMap((side) => Array.from({ length: division.parts[side] }, (_, part) => ({ side, part })));
    this.sizes = this.#ids.map((id) => rowsIn(division, id));
  }

  dealt(model: ModelPlan, part: number): Promise<TrainingSet> {
    return withRows(this.#context, { division: this.division, ...this.#ids[part] }, (table) => {
      const bench = new Workbench(this.#context, table, targetOf(this.#plan, model.target));
      return bench.setFor(model, { rows: bench.labelledRows() });
    });
  }

  async storeBinned(model: number, part: number, set: BinnedSet): Promise<void> {
    await this.#context.blobs.write(this.#binnedPath(model, part), serialize(set));
  }

  async binned(model: number, part: number): Promise<TrainingSet> {
    releaseRows();
    collectGarbage(this.sizes[part] * modelColumns(this.#context).length);
    return setOfBinned(deserialize(await this.#context.blobs.read(this.#binnedPath(model, part))));
  }

  #binnedPath(model: number, part: number): string {
    const { side, part: ofSide } = this.#ids[part];
    return `${this.#context.scratch}binned/${model}/${side}-${ofSide}.bin`;
  }
}
