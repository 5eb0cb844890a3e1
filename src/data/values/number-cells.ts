import type { NumberFormat } from '../../spec/column.ts';
import { COMMA, POINT } from '../bytes.ts';
import { inBlocks, KernelCall } from '../kernels.ts';
import type { Problem, TextCells } from './cells.ts';
import { type Conversion, disagree, doubts, notFinite } from './conversion.ts';
import { parseDuration } from './durations.ts';
import { parseNumber, withoutPercent } from './numbers.ts';
import { isPastSafe, type Seen } from './seen.ts';

/** The cells that need no string, with NaN for the others. */
export function quickNumbers({ bytes, starts, ends }: TextCells, { format, pointMayGroup }: Conversion): Float64Array {
  const mark = format === 'decimal-comma' ? COMMA : POINT;
  const call = new KernelCall(bytes);
  const [startsAt, endsAt, out] = [call.put(starts), call.put(ends), call.reserve(8 * starts.length)];
  inBlocks(starts.length, (from, to) => call.run.parseNumbers(call.text, startsAt, endsAt, mark, out, from, to));
  const values = call.doubles(out, starts.length).slice();
  if (pointMayGroup && !format) {
    for (let row = 0; row < values.length; row++) {
      if (ends[row] - starts[row] > 4 && bytes[ends[row] - 4] === POINT) values[row] = Number.NaN;
    }
  }
  return values;
}

type Marks = Pick<Conversion, 'format' | 'pointMayGroup' | 'tiebreak'>;

/** NaN if it is no number. */
export function readDigits(text: string, { format, pointMayGroup, tiebreak }: Marks): number | Problem {
  if (format) return parseNumber(text, format as NumberFormat);
  const withPoint = parseNumber(text, 'decimal-point');
  if (!pointMayGroup && !text.includes(',') && text.indexOf('.') === text.lastIndexOf('.')) return withPoint;
  const withComma = parseNumber(text, 'decimal-comma');
  if (!disagree(withPoint, withComma)) return Number.isNaN(withPoint) ? withComma : withPoint;
  if (!tiebreak) return doubts.number;
  return tiebreak === 'decimal-point' ? withPoint : withComma;
}

/** Moves the point, so that 7.3% is the 0.073 that a file of fractions would hold. */
function hundredth(value: number): number {
  const [digits, exponent] = value.toExponential().split('e');
  return Number(`${digits}e${Number(exponent) - 2}`);
}

const unstated = {
  percent: {
    problem: `is a percentage, which the column is not known to hold: set the column's unit to percent to read 12% as 0.12`,
  },
  seconds: {
    problem: `is a time, which the column is not known to hold: set the column's unit to seconds to read 0:10:00 as 600`,
  },
};

/** A percentage as a fraction, or a duration in seconds. NaN if it is neither. */
function readWithUnit(text: string, conversion: Conversion, seen: Seen): number | Problem {
  const digits = withoutPercent(text);
  const unit = digits === text ? 'seconds' : 'percent';
  const value = unit === 'seconds' ? parseDuration(text) : readDigits(digits, conversion);
  if (typeof value !== 'number' || !Number.isFinite(value)) return value;
  if (conversion.unit !== unit && (conversion.needsUnit || conversion.unit)) return unstated[unit];
  seen[unit === 'percent' ? 'percent' : 'duration'] ??= text;
  if (/^(?:2[5-9]|[3-5]\d):\d\d$/.test(text)) seen.shortClock ??= text;
  else if (/^\d+:\d\d:\d\d/.test(text)) seen.longClock ??= text;
  return unit === 'percent' ? hundredth(value) : value;
}

function losesDigits(text: string, value: number): boolean {
  const whole = /^[+-]?(\d{16,})(?:[.,]0*)?$/.exec(text.replace(/[,.' ](?=\d{3}(?!\d))/g, ''))?.[1];
  return whole !== undefined && BigInt(whole) !== BigInt(Math.abs(value));
}

export function readNumberCell(text: string, literal: boolean, conversion: Conversion, seen: Seen): number | Problem {
  const marks: Marks = literal ? { format: 'decimal-point' } : conversion;
  const value = readDigits(text, marks);
  if (typeof value !== 'number') return value;
  if (Number.isFinite(value)) {
    if (value !== 0) seen.plain ??= text;
    if (isPastSafe(value) && losesDigits(text, value)) seen.longNumber ??= text;
    return value;
  }
  if (/^(?:true|false)$/i.test(text)) return text.length === 4 ? 1 : 0;
  if (!Number.isNaN(value) || /^[+-]?inf(?:inity)?$/i.test(text)) return notFinite;
  const measured = readWithUnit(text, conversion, seen);
  if (!Number.isNaN(measured)) return typeof measured === 'number' && !Number.isFinite(measured) ? notFinite : measured;
  const otherwise = marks.format && Number.isFinite(readDigits(withoutPercent(text), {}));
  return { problem: otherwise ? `is not a number with a ${marks.format?.replace('-', ' ')}` : 'is not a number' };
}
