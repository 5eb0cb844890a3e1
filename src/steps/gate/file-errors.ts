// Each model's errors, file by file.
import { sum } from '../../core/numbers.ts';
import { gather } from '../../core/table.ts';
import type { Version } from '../../documents/version.ts';
import { FEWEST_FILE_ROWS, type FileError, fileError, fileMetric, type Witness } from '../../gate/suspect-files.ts';
import { knownLabels, labelsOf } from '../../metrics/labels.ts';
import { type Outcomes, takeOutcomes, takeOutput } from '../../metrics/outcomes.ts';
import { predict } from '../../model/model.ts';
import { modelColumns } from '../train/rows.ts';
import { type FileRows, withTrainingRowsOf } from '../train/test-rows.ts';
import type { Contest } from './contest.ts';

export type Witnesses = Record<'challenger' | 'champion', FileError[]>;

const MOST_TRAINING_FILES = 100;
const TRAINING_ROWS_OF_FILE = 500;

export function fileOfRows(runs: FileRows[]): Uint32Array {
  const fileOf = new Uint32Array(sum(runs, ({ rows }) => rows));
  let start = 0;
  for (const { file, rows } of runs) {
    fileOf.fill(file, start, start + rows);
    start += rows;
  }
  return fileOf;
}

export function errorsByFile(
  { outcomes, challenger, champion }: { outcomes: Outcomes; challenger: Float64Array; champion?: Float64Array },
  fileOf: Uint32Array,
  names: string[],
  heldOut: boolean,
): Witnesses {
  const rowsOf = names.map((): number[] => []);
  for (let row = 0; row < fileOf.length; row++) rowsOf[fileOf[row]].push(row);
  const errorsOf = (output: Float64Array): FileError[] =>
    rowsOf.flatMap((list, file) => {
      if (list.length < FEWEST_FILE_ROWS) return [];
      const rows = Uint32Array.from(list);
      const error = fileError(takeOutcomes(outcomes, rows), takeOutput(output, rows, outcomes.classCount));
      return [{ ...error, file: names[file], heldOut }];
    });
  return { challenger: errorsOf(challenger), champion: champion ? errorsOf(champion) : [] };
}

/** Under `split.by`, or with test files, most files have no test rows. The last of those are judged on a sample. */
export async function trainingFileErrors(contest: Contest, tested: FileRows[]): Promise<(target: string) => Witnesses> {
  const { context, challenger, models, rival, files } = contest;
  const testRows = files.map(() => 0);
  for (const { file, rows } of tested) testRows[file] += rows;
  const untested = [...files.keys()].filter((file) => testRows[file] < FEWEST_FILE_ROWS).slice(-MOST_TRAINING_FILES);
  const found = new Map<string, Witnesses>();
  const names = [...modelColumns(context), ...(rival?.features ?? [])];
  if (files.length > 1 && untested.length > 0) {
    await withTrainingRowsOf(context, untested, TRAINING_ROWS_OF_FILE, names, (table, runs) => {
      for (const [target, model] of table.length > 0 ? models : []) {
        const { rows, outcomes } = knownLabels(labelsOf(table, target, challenger.targets[target].classes));
        const theirs = rival?.models.get(target);
        const outputs = { challenger: predict(model, table, rows), champion: theirs && predict(theirs, table, rows) };
        found.set(target, errorsByFile({ outcomes, ...outputs }, gather(fileOfRows(runs), rows), files, false));
      }
    });
  }
  return (target) => found.get(target) ?? { challenger: [], champion: [] };
}

export function witnessesOf({ challenger, rival }: Contest, target: string, parts: Witnesses[]): [Witness, Witness?] {
  const witness = ({ targets }: Version, side: keyof Witnesses): Witness => {
    const { models, best, classes } = targets[target];
    return {
      files: parts.flatMap((part) => part[side]),
      tested: models[best].test[fileMetric(classes?.names.length ?? 0)],
    };
  };
  return [
    witness(challenger, 'challenger'),
    rival?.models.has(target) ? witness(rival.version, 'champion') : undefined,
  ];
}
