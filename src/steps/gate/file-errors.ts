// Each model's errors, file by file.
import { sum } from '../../core/numbers.ts';
import type { Version } from '../../documents/version.ts';
import { FEWEST_FILE_ROWS, type FileError, fileError, fileMetric, type Witness } from '../../gate/suspect-files.ts';
import { type Outcomes, takeOutcomes, takeOutput } from '../../metrics/outcomes.ts';
import type { FileRows } from '../train/test-rows.ts';
import type { Contest } from './contest.ts';

export type Witnesses = Record<'challenger' | 'champion', FileError[]>;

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
