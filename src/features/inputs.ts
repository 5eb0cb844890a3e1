// A table's rows as sparse numbers of modest size, for the learners that need them so.
import { allRows, type Table } from '../core/table.ts';
import { type CategoryEncoding, levelCount } from './cells.ts';
import { type NumberInputs, numberWidth, numberWriter } from './number-inputs.ts';
import { packedLength } from './packed.ts';
import { type Cells, levelCells, type Pair, pairCells } from './pairs.ts';
import { SparseBuilder, type SparseMatrix, type SparsePart } from './sparse.ts';
import { type TextInputs, textPart } from './text-inputs.ts';

/** Inputs are numbered through the lists in this order. A category or a pair has one for each cell, which is 0 or 1. */
export interface Inputs {
  numbers: NumberInputs[];
  categories: CategoryEncoding[];
  pairs: Pair[];
  texts: TextInputs[];
}

/** The inputs of one feature, or of a pair. */
export interface InputBlock {
  kind: 'number' | 'category' | 'pair' | 'text';
  features: string[];
  first: number;
  width: number;
}

export function blocksOf({ numbers, categories, pairs, texts }: Inputs): InputBlock[] {
  let end = 0;
  const block = (kind: InputBlock['kind'], features: string[], width: number): InputBlock => {
    end += width;
    return { kind, features, first: end - width, width };
  };
  return [
    ...numbers.map((number) => block('number', [number.name], numberWidth(number))),
    ...categories.map((category) => block('category', [category.name], levelCount(category))),
    ...pairs.map(({ of, keys }) => block('pair', [categories[of[0]].name, categories[of[1]].name], packedLength(keys))),
    ...texts.map(({ name, hashes }) => block('text', [name], packedLength(hashes))),
  ];
}

export const inputCount = (inputs: Inputs): number => blocksOf(inputs).reduce((sum, { width }) => sum + width, 0);

export function featuresOf({ numbers, categories, texts }: Inputs): string[] {
  return [...new Set([...numbers, ...categories, ...texts].map(({ name }) => name))];
}

/** For each input, the place of its block. */
export function blockOfInputs(blocks: InputBlock[]): Uint32Array {
  const owners = new Uint32Array(blocks.reduce((sum, { width }) => sum + width, 0));
  for (const [place, { first, width }] of blocks.entries()) owners.fill(place, first, first + width);
  return owners;
}

/** All the inputs but those of text, with each row's in the order of their blocks. */
export function inputMatrix(inputs: Inputs, table: Table, rows: Uint32Array): SparseMatrix {
  const blocks = blocksOf(inputs);
  const writers = inputs.numbers.map((number, place) => numberWriter(number, blocks[place].first, table));
  const levels = inputs.categories.map((category) => levelCells(category, table, rows));
  const oneHots: Cells[] = [...levels, ...inputs.pairs.map((pair) => pairCells(pair, levels))];
  const builder = new SparseBuilder();
  for (let i = 0; i < rows.length; i++) {
    for (const write of writers) write(rows[i], builder);
    for (let j = 0; j < oneHots.length; j++) {
      const cell = oneHots[j].cells[i];
      if (cell >= 0) builder.add(blocks[writers.length + j].first + cell, 1);
    }
    builder.endRow();
  }
  return builder.finish();
}

export function inputParts(inputs: Inputs, table: Table, rows: Uint32Array): SparsePart[] {
  const textBlocks = blocksOf(inputs).filter(({ kind }) => kind === 'text');
  return [
    { matrix: inputMatrix(inputs, table, rows), rowOf: allRows(rows.length) },
    ...inputs.texts.map((text, place) => textPart(text, textBlocks[place].first, table, rows)),
  ];
}

/** So many rows are turned into inputs at a time, which bounds the memory of a prediction. */
const ROWS_AT_ONCE = 8192;

/** Joins the outputs of the rows, `width` to a row, a stretch at a time. */
export function inStretches(
  rows: Uint32Array,
  width: number,
  outputOf: (stretch: Uint32Array) => ArrayLike<number>,
): Float64Array {
  const output = new Float64Array(rows.length * width);
  for (let start = 0; start < rows.length; start += ROWS_AT_ONCE) {
    output.set(outputOf(rows.subarray(start, start + ROWS_AT_ONCE)), start * width);
  }
  return output;
}
