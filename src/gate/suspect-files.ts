// Finds the files whose rows are predicted far worse than the others', as those of a corrupt month are.
import type { Outcomes } from '../metrics/outcomes.ts';
import { rowLoss } from '../metrics/row-losses.ts';

/** A model's mean error on some rows of one file. */
export interface FileError {
  file: string;
  rows: number;
  error: number;
  standardError: number;
  /** False for training rows, on which a model may seem better than it is. */
  heldOut: boolean;
}

export interface Suspect {
  file: string;
  /** How many times the usual error it has; null if that is none at all. */
  times: number | null;
}

/** A model, its errors by file, and its mean error in its own test. */
export interface Witness {
  files: FileError[];
  tested: number | null | undefined;
}

export const FEWEST_FILE_ROWS = 20;
const TIMES_USUAL = 2;
/** Strict, because a run has many files. */
const STANDARD_ERRORS = 3.5;

/** The metric of `fileError`. Absolute errors, unlike squared ones, are not decided by the largest few. */
export const fileMetric = (classCount: number): 'logLoss' | 'mae' => (classCount > 0 ? 'logLoss' : 'mae');

export function fileError(outcomes: Outcomes, output: Float64Array): Omit<FileError, 'file' | 'heldOut'> {
  const { label, weight } = outcomes;
  const lossOf = rowLoss({ ...outcomes, loss: 'absolute' }, output);
  let [total, weighted, spread] = [0, 0, 0];
  for (let row = 0; row < label.length; row++) {
    total += weight ? weight[row] : 1;
    weighted += (weight ? weight[row] : 1) * lossOf(row);
  }
  const error = weighted / total;
  for (let row = 0; row < label.length; row++) spread += ((weight ? weight[row] : 1) * (lossOf(row) - error)) ** 2;
  return { rows: label.length, error, standardError: Math.sqrt(spread) / total };
}

function oddFiles({ files, tested }: Witness): Suspect[] {
  const judged = files.filter(({ rows, error }) => rows >= FEWEST_FILE_ROWS && Number.isFinite(error));
  const heldOut = judged.filter((file) => file.heldOut).sort((a, b) => a.error - b.error);
  const inTest = tested ?? Number.POSITIVE_INFINITY;
  const middle = heldOut[Math.floor((heldOut.length - 1) / 2)] as FileError | undefined;
  // The model's own test may have held the corrupt file too.
  const amongFiles = middle && Math.min(inTest, middle.error + 2 * middle.standardError);
  return judged.flatMap(({ file, error, standardError, heldOut }) => {
    const usual = heldOut ? Number(amongFiles) : inTest;
    const isOdd = error > TIMES_USUAL * usual && error - STANDARD_ERRORS * standardError > usual;
    return isOdd ? [{ file, times: usual > 0 ? error / usual : null }] : [];
  });
}

/**
 * Worst first. A corrupt file bends the challenger on every file, so the champion, which did not learn it, is the
 * better witness. But a file that only the champion gets wrong is real change, which the challenger has learned.
 */
export function suspectFiles(challenger: Witness, champion?: Witness): Suspect[] {
  const errorOn = ({ files }: Witness, name: string): number => files.find(({ file }) => file === name)?.error ?? 0;
  const unlearned = champion
    ? oddFiles(champion).filter(({ file }) => errorOn(challenger, file) > errorOn(champion, file) / TIMES_USUAL)
    : [];
  // If every file is odd, none stands out.
  const named = unlearned.length < challenger.files.length ? unlearned : [];
  const further = oddFiles(challenger).filter(({ file }) => !named.some((suspect) => suspect.file === file));
  return [...named, ...further].sort((a, b) => (b.times ?? Number.MAX_VALUE) - (a.times ?? Number.MAX_VALUE));
}
