// The rows and cells that do not fit a column's type, and are not allowed to change it.
import { counted, listOf } from '../core/text.ts';
import type { SampledColumn } from '../data/sample.ts';
import { type Conventions, type Trial, tryReading } from './guess.ts';

/** Rows that are no data, such as units or a second header, lie this near to an end or spoil several columns. */
const EDGE_ROWS = 2;
/** The share of cells, or of rows, that is taken for slips. */
const SLIPS = 0.01;
const fewOf = (count: number): number => Math.min(Math.max(3, SLIPS * count), count / 10 + 0.5);

export function strayRows(trials: Trial[], length: number): Set<number> {
  const spoiled = new Map<number, number>();
  for (const { faults } of trials.filter((trial) => trial.faults.size <= fewOf(length))) {
    for (const row of faults.keys()) {
      const isAlone = faults.size <= EDGE_ROWS && (row < EDGE_ROWS || row >= length - EDGE_ROWS);
      spoiled.set(row, (spoiled.get(row) ?? 0) + (isAlone ? 2 : 1));
    }
  }
  const strays = [...spoiled].filter(([, count]) => count >= 2).map(([row]) => row);
  return new Set(strays.length <= fewOf(length) ? strays : []);
}

/** With no more values than this, "3+" among 1 and 2 is a level and no slip. */
const FEW_VALUES = 10;
/** The share of rows that slips may cost in all, well within what training allows. */
const REJECTS = 0.05;
export const usualSpellings = ['NA', 'N/A', 'NULL', 'NaN'];

export interface Choice {
  trial: Trial;
  note?: string;
}

/** Keeps a column in its type despite cells that do not fit, if they are few or have few spellings. */
export function despiteSlips(
  column: SampledColumn,
  trial: Trial,
  conventions: Conventions,
  rejected: Set<number>,
): Choice {
  const { texts } = column;
  const { faults, declaration, isMissing } = trial;
  if (faults.size === 0) return { trial };
  const slips = [...new Set([...faults.keys()].map((row) => texts[row]))];
  const sound = texts.filter((text, row) => !faults.has(row) && !isMissing(text));
  const isVaried =
    declaration.type === 'timestamp' || sound.some((text) => /\d[.,]\d/.test(text)) || new Set(sound).size > FEW_VALUES;
  const costs = new Set([...rejected, ...faults.keys()]).size;
  const what = `${counted(faults.size, 'sampled cell')}, such as ${listOf(slips, 3)}`;
  const isAffordable = costs <= Math.max(REJECTS * texts.length, fewOf(texts.length));
  const rejecting = (): Choice => {
    for (const row of faults.keys()) rejected.add(row);
    return {
      trial,
      note: `Nearly all ${declaration.type}s, but for ${what}. Training rejects such rows; to keep them, list those cells under "data.missing".`,
    };
  };
  if (isAffordable && faults.size <= (isVaried ? fewOf(sound.length) : Number(sound.length > 2 * FEW_VALUES)))
    return rejecting();
  if (isVaried && slips.length <= FEW_VALUES) {
    const missing = [
      ...new Set([
        ...slips,
        ...usualSpellings,
        ...conventions.missing,
        ...texts.filter((text) => text && isMissing(text)),
      ]),
    ];
    return {
      trial: tryReading(column, { ...declaration, missing }, conventions),
      note: `Mostly ${declaration.type}s. Its "missing" lists ${what}.`,
    };
  }
  if (isVaried && isAffordable) return rejecting();
  const note = isVaried
    ? `Mostly ${declaration.type}s, but for ${what}. Mend those, or give them to init with --missing.`
    : undefined;
  return { trial: tryReading(column, { type: 'category' }, conventions), note };
}
