// A fit that stops where the held fold's loss is least, and is then scored on that fold, flatters itself. So the fold
// is cut into parts, and each part is predicted from the step that is best on the other parts.
import { mix } from '../core/random.ts';
import { outputWidth } from '../model/output.ts';
import type { TrainingSet } from './learner.ts';

const PARTS = 4;
/** With fewer held rows than this, their loss says too little to stop on. */
const FEWEST_HELD = 20;

/** The held rows in parts, each ascending and perhaps empty, with groups kept whole. None, if they are too few. */
export function heldParts({ held, group, seed }: TrainingSet): Uint32Array[] {
  if (!held || held.length < FEWEST_HELD) return [];
  const partOf = (row: number): number => mix(seed, group ? group[row] : row) % PARTS;
  return Array.from({ length: PARTS }, (_, part) => held.filter((row) => partOf(row) === part));
}

/** The index of the step of least loss, and the first in a tie. `losses[step][part]` is a sum over the part's rows. */
export function bestStep(losses: number[][], withoutPart?: number): number {
  const totals = losses.map((parts) => parts.reduce((sum, loss, part) => (part === withoutPart ? sum : sum + loss), 0));
  return totals.reduce((best, total, step) => (total < totals[best] ? step : best), 0);
}

/** A fit's `heldOutput`. `outputAt` gives the output for the rows of one part, as it was at a step. */
export function heldOutputOf(
  { held = new Uint32Array(), classCount }: TrainingSet,
  parts: Uint32Array[],
  losses: number[][],
  outputAt: (step: number, rows: Uint32Array, part: number) => Float64Array,
): Float64Array {
  const width = outputWidth(classCount);
  const whole = new Float64Array(held.length * width);
  for (const [part, rows] of parts.entries()) {
    if (rows.length === 0) continue;
    const output = outputAt(bestStep(losses, part), rows, part);
    for (let i = 0, place = 0; i < rows.length; i++) {
      while (held[place] < rows[i]) place++;
      for (let k = 0; k < width; k++) whole[place * width + k] = output[i * width + k];
    }
  }
  return whole;
}
