// Cuts a scoring's files into the pieces that tasks read.
import { sum } from '../../core/numbers.ts';
import { numberSetting } from '../../core/settings.ts';
import type { InputFile } from '../../data/contract.ts';
import { type InputColumn, inputColumns } from '../../data/piece.ts';
import { type Survey, surveyFile } from '../../data/read.ts';
import type { ScoringContext } from './context.ts';
import { isManyFiles } from './place.ts';
import { hadDecimalCommas } from './reading-spec.ts';

export interface Cut {
  /** In the order of the output. `file` is a position in the inputs. */
  pieces: { file: number; piece: number }[];
  /** The columns under which the rows of several files are written. */
  columns?: InputColumn[];
  /** The targets whose label some file has. */
  labelled: string[];
  /** Of a large text file, an estimate. */
  rows: number;
}

export function surveyInput({ reading, version }: ScoringContext, file: InputFile): Promise<Survey> {
  return surveyFile(file, reading, 'score', {
    pieceBytes: numberSetting('pieceBytes'),
    expectDecimalCommas: hadDecimalCommas(version),
  });
}

export function cutOf({ scoring }: ScoringContext, surveys: Survey[]): Cut {
  return {
    pieces: surveys.flatMap(({ pieces }, file) => pieces.map((_, piece) => ({ file, piece }))),
    columns: isManyFiles(scoring) ? inputColumns(surveys) : undefined,
    labelled: [...new Set(surveys.flatMap(({ labelled }) => labelled))],
    rows: sum(surveys, ({ rows }) => rows),
  };
}
