import { withCommas } from './text.ts';

/** JSON has no NaN and no infinity, so an undefined figure is stored as null. */
export function orNull(value: number): number | null {
  return Number.isFinite(value) ? value + 0 : null;
}

/** Keeps stored chart data short. Adding zero turns -0, which JSON cannot hold, into 0. */
export function rounded(value: number, digits = 6): number {
  return Number.isInteger(value) ? value + 0 : Number(value.toPrecision(digits));
}

/** A number for people: about `digits` significant digits, with all of its whole part. */
export function formatNumber(value: number, digits = 4): string {
  const size = Math.abs(value);
  if (size !== 0 && (size < 1e-4 || size >= 1e15)) return value.toExponential(digits - 1).replace(/\.?0*e/, 'e');
  const kept = size >= 10 ** digits ? Math.round(value) : Number(value.toPrecision(digits));
  // Years and codes read better without a separator.
  return size < 10_000 ? String(kept) : withCommas(kept);
}

/** Formats numbers with as many digits as it takes to tell them apart. */
export function formatDistinct(values: number[], fewest = 3): string[] {
  const distinct = new Set(values).size;
  for (let digits = fewest; ; digits++) {
    const texts = values.map((value) => formatNumber(value, digits));
    if (digits >= 15 || new Set(texts).size === distinct) return texts;
  }
}

/** A share as a percentage that never rounds to none or all unless it is. */
export function formatShare(share: number): string {
  if (share > 0 && share < 0.001) return '<0.1%';
  if (share < 1 && share > 0.999) return '>99.9%';
  return `${Number((share * 100).toFixed(share < 0.1 || share > 0.99 ? 1 : 0))}%`;
}

/** Shortens users' text, never through the middle of a character. */
export function clip(text: string, most = 80): string {
  return text.length <= most ? text : `${text.slice(0, most - 1).replace(/[\ud800-\udbff]$/, '')}…`;
}

/** A timestamp column's value, which has no zone. */
export function formatWallTime(milliseconds: number): string {
  const date = new Date(milliseconds);
  if (Number.isNaN(date.getTime())) return '–';
  return date
    .toISOString()
    .slice(0, -5)
    .replace('T', ' ')
    .replace(/( 00:00)?:00$/, '');
}
