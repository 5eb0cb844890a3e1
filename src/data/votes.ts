// What a file's cells say of its decimal marks and its order of day and month.
import type { Cut, Outline, Syntax } from './forms/outline.ts';
import { isTextType } from './forms/stored-types.ts';
import { columnFinder } from './needs.ts';
import type { ReadingPlan } from './plan.ts';
import type { TextCells } from './values/cells.ts';
import {
  addVotes,
  isSettled,
  newVotes,
  type Surroundings,
  sharedDecimalMark,
  type Votes,
} from './values/conventions.ts';

export type Ballot = Map<string, Votes>;

/** Every declared number votes, needed or not, so that training and scoring settle a file alike. */
export function newBallot({ declared }: ReadingPlan): Ballot {
  return new Map(
    [...declared].flatMap(([name, { type }]) =>
      type === 'number' || type === 'timestamp' ? [[name, newVotes(type)]] : [],
    ),
  );
}

export async function collectVotes(ballot: Ballot, plan: ReadingPlan, { outline, firstRow, rows }: Cut): Promise<void> {
  const find = columnFinder(plan.spec, outline.names);
  const hasTypes = outline.syntax.form === 'parquet' || outline.syntax.form === 'arrow';
  const open = [...ballot].flatMap(([name, votes]) => {
    const [index] = find(name);
    const isText = !hasTypes || isTextType(outline.types?.[index] ?? '');
    return index !== undefined && isText && !isSettled(votes) ? [{ index, votes }] : [];
  });
  const columns = await rows.cells(open);
  for (const [position, { votes }] of open.entries())
    addVotes(votes, columns[position] as TextCells, firstRow, rows.faults);
}

export const hasSemicolons = (syntax: Syntax): boolean =>
  syntax.form === 'csv' && syntax.separator === ';'.charCodeAt(0);

export function surroundingsOf(ballot: Ballot, { syntax }: Outline, expectDecimalCommas = false): Surroundings {
  return {
    decimalMark: sharedDecimalMark([...ballot.values()]),
    pointMayGroup: expectDecimalCommas || hasSemicolons(syntax),
  };
}
