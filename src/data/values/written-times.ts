// Dates and times as people and databases write them.
import type { TimestampFormat } from '../../spec/column.ts';
import { ZERO } from '../bytes.ts';
import { asAscii } from './numbers.ts';
import { dayStart, timeOfDay } from './timestamps.ts';

let monthsByName: Map<string, number> | undefined;

function monthNamed(word: string): number {
  if (!monthsByName) {
    monthsByName = new Map([['sept', 9]]).set('mrz', 3);
    for (const locale of ['en', 'de', 'fr', 'es', 'it', 'pt', 'nl']) {
      const names = new Intl.DateTimeFormat(locale, { month: 'long', timeZone: 'UTC' });
      const short = new Intl.DateTimeFormat(locale, { month: 'short', timeZone: 'UTC' });
      for (let month = 1; month <= 12; month++) {
        for (const style of [names, short]) {
          monthsByName.set(
            style
              .format(dayStart(2001, month, 1))
              .toLowerCase()
              .replace('.', ''),
            month,
          );
        }
      }
    }
  }
  return monthsByName.get(word) ?? Number.NaN;
}

const dayOf = (digits: string): number => (digits.length <= 2 ? Number(digits) : Number.NaN);
const isWord = (part: string): boolean => part.charCodeAt(0) > ZERO + 9;
const filler = /^(?:(?:mon|tues?|wed(?:nes)?|thu(?:rs?)?|fri|sat(?:ur)?|sun)(?:day)?|st|nd|rd|th|of|at|de|[年月日])$/;

function compactParts(digits: string, format: TimestampFormat): string[] {
  const yearFirst = [digits.slice(0, 4), digits.slice(4, 6), digits.slice(6)];
  const plausible = /^(19|20)\d\d(0\d|1[0-2])/.test(digits);
  return plausible || format === 'year-first' ? yearFirst : [digits.slice(0, 2), digits.slice(2, 4), digits.slice(4)];
}

function parseDate(text: string, format: TimestampFormat, yearOf: (digits: string) => number): number {
  if (/[^\p{L}\d ,./-]|^-/u.test(text)) return Number.NaN;
  let parts: string[] = (text.match(/\d+|\p{L}+/gu) ?? []).filter((part) => !isWord(part) || !filler.test(part));
  if (/^\d{8}$/.test(text)) parts = compactParts(text, format);
  if (/^\d{4}-\d\d$/.test(text)) parts.push('1');
  if (parts.length !== 3) return Number.NaN;
  const [a, b, c] = parts;
  if (isWord(a)) return dayStart(yearOf(c), monthNamed(a), dayOf(b));
  const middle = isWord(b) ? monthNamed(b) : dayOf(b);
  if (a.length === 4 || format === 'year-first') return dayStart(yearOf(a), middle, dayOf(c));
  if (isWord(b) || format === 'day-first') return dayStart(yearOf(c), middle, dayOf(a));
  return format === 'month-first' ? dayStart(yearOf(c), dayOf(a), middle) : Number.NaN;
}

const zoneName = String.raw`(?:z|utc|gmt|[a-z]{1,3}[sd]t|[cew]et)\b`;
const zone = String.raw`(?: ?(${zoneName}))?(?: ?([+-]\d\d?(?::?\d\d)?)\b)?(?: ${zoneName})?(?: ?[[(][\w/ +-]+[\])])?(?: ([a-z]+/[a-z_/-]+))?`;
const clock = new RegExp(
  String.raw`(?:^|[ t_])(\d\d?)(?::(\d\d)(?::(\d\d)(?:[.,:](\d+))?)?|(?= ?[ap]\.?m))(?: ?([ap])\.?m\b\.?)?${zone}`,
);

/** Forms that become ordinary ones with a small change. */
const rewritings: [RegExp, string][] = [
  [/^(\d{8})t?(\d\d)(\d\d)(\d\d)(?!\d)/, '$1 $2:$3:$4'],
  // Access: #1/13/2023#
  [/^#(.*)#$/, '$1'],
  // SAS and web logs: 13JAN2023:01:05:00
  [/^(\d\d?\/?[a-z]{3}\/?\d{2,4}):/, '$1 '],
  // Db2: 2023-01-13-01.05.00, and Oracle: 13-JAN-23 01.05.00 AM
  [/^([^:]{5,}\d)[ -](\d\d?)\.(\d\d)\.(\d\d)(?!\d)/, '$1 $2:$3:$4'],
  // Cameras: 2023:01:13 01:05:00
  [/^(\d{4}):(\d\d):(\d\d) /, '$1-$2-$3 '],
  // PostgreSQL: Fri Jan 13 01:05:00 2023 PST
  [/(:[\d.]+) (\d{4}) ([a-z]{3,5})$/, '$1 $3 $2'],
];

export interface WrittenTime {
  /** The wall time that the text shows, or NaN. */
  time: number;
  /** The offset or the zone that it names, in lower case. */
  zone?: string;
  hasShortYear?: boolean;
}

const LATEST_YEAR = 2068;

/** A date with or without a time. A year of two digits is the last such year up to `latestYear`. */
export function readWrittenTime(text: string, format: TimestampFormat, latestYear = LATEST_YEAR): WrittenTime {
  const dotNet = /^\/Date\((-?\d+)(?:[+-]\d{4})?\)\/$/.exec(text);
  if (dotNet) return { time: Number(dotNet[1]), zone: 'z' };
  let hasShortYear = false;
  const yearOf = (digits: string): number => {
    hasShortYear = digits.length === 2;
    if (hasShortYear) return latestYear - ((latestYear - Number(digits)) % 100);
    return digits.length === 4 ? Number(digits) : Number.NaN;
  };
  const spelled = rewritings.reduce((so, [form, ordinary]) => so.replace(form, ordinary), asAscii(text).toLowerCase());
  const found = clock.exec(spelled);
  if (!found) return { time: parseDate(spelled, format, yearOf), hasShortYear };
  const [, hours, minutes = '0', seconds = '0', fraction = '', half, name, offset, region] = found;
  if (half && Number(hours) > 12) return { time: Number.NaN };
  const hour = half ? (Number(hours) % 12) + (half === 'p' ? 12 : 0) : Number(hours);
  const date = parseDate(spelled.replace(clock, ' ').trim(), format, yearOf);
  const time = date + timeOfDay(hour, Number(minutes), Number(seconds)) + Number(fraction.padEnd(3, '0').slice(0, 3));
  return { time, zone: offset ?? name ?? region, hasShortYear };
}

export const parseTimestamp = (text: string, format: TimestampFormat): number => readWrittenTime(text, format).time;
