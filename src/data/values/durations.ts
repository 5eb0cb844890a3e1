import { asAscii } from './numbers.ts';

const [MINUTE, HOUR, DAY] = [60, 3600, 86_400];

const secondsIn: [RegExp, number][] = [
  [/^(?:w|weeks?)$/, 7 * DAY],
  [/^(?:d|days?)$/, DAY],
  [/^(?:h|hrs?|hours?)$/, HOUR],
  [/^(?:m|mins?|minutes?)$/, MINUTE],
  [/^(?:s|secs?|seconds?)$/, 1],
  [/^(?:ms|milliseconds?)$/, 1e-3],
];

/** "1h 30m", "90 mins", "3 days". A lone "5m" could be metres or millions. */
function worded(text: string, lettersWillDo: boolean): number {
  if (!/^(?:-?\d+(?:\.\d+)? ?[a-z]+,? ?){1,6}$/.test(text)) return Number.NaN;
  const parts = [...text.matchAll(/(-?[\d.]+) ?([a-z]+)/g)];
  if (!lettersWillDo && parts.length === 1 && parts[0][2].length === 1) return Number.NaN;
  // One sign before several parts is that of the whole.
  const sign = /^-[^-]*$/.test(text) ? -1 : 1;
  const seconds = ([, count, word]: string[]): number =>
    Number(count) * (secondsIn.find(([unit]) => unit.test(word))?.[1] ?? Number.NaN);
  return parts.reduce((total, part) => total + (sign < 0 ? -Math.abs(seconds(part)) : seconds(part)), 0);
}

// Days come before the clock as "2 days, " in Python, pandas and PostgreSQL, "2." in .NET and "+02 " in Oracle.
const clock =
  /^(?:([+-]?\d+) days?,? )?([+-])?(?:(\d+)[. ])?(\d+):([0-5]\d)(?::([0-5]\d))?([.,]\d+)?(?: ?([ap])\.?m\.?)?$/;

function clocked([, wholeDays = '0', sign, days = '0', first, second, third, fraction = '', half]: (
  | string
  | undefined
)[]): number {
  // Two parts are hours and minutes, unless they have decimals, as a lap time has.
  const [hours, minutes, seconds] =
    third === undefined && fraction ? ['0', first, second] : [first, second, third ?? '0'];
  if (half && Number(hours) > 12) return Number.NaN;
  const hour = half ? (Number(hours) % 12) + (half === 'p' ? 12 : 0) : Number(hours);
  const whole = Number(days) * DAY + hour * HOUR + Number(minutes) * MINUTE + Number(seconds);
  return Number(wholeDays) * DAY + Number(`${sign ?? ''}${whole}${fraction.replace(',', '.')}`);
}

/** A duration, or the time since midnight, in seconds; or NaN. Months and years have no fixed length. */
export function parseDuration(text: string): number {
  const spelled = asAscii(text).toLowerCase();
  const parts = clock.exec(spelled);
  if (parts) return clocked(parts);
  const iso = /^(-?)p(?=.)((?:[\d.]+[wd])*)(?:t((?:[\d.]+[hms])+))?$/.exec(spelled);
  return iso ? worded(`${iso[1]}${iso[2]}${iso[3] ?? ''}`, true) : worded(spelled, false);
}
