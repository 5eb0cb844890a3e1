const MINUTE = 60_000;
/** Zones change their offset on a quarter of an hour. */
const QUARTER = 15 * MINUTE;

function offsetIn(text: string): number {
  const [, sign = '+', hours = '0', minutes = '0'] = /([+-])(\d\d):?(\d\d)/.exec(text) ?? [];
  return Number(`${sign}1`) * (60 * Number(hours) + Number(minutes)) * MINUTE;
}

/** The offset at any instant in a zone such as "Asia/Tokyo" or "+09:00", or undefined if the zone is not known. */
export function offsetsOf(zone: string): ((instant: number) => number) | undefined {
  if (/^[+-]\d\d:?\d\d$/.test(zone)) return () => offsetIn(zone);
  try {
    const format = new Intl.DateTimeFormat('en-US', { timeZone: zone, timeZoneName: 'longOffset' });
    const offsets = new Map<number, number>();
    return (instant) => {
      const quarter = Math.floor(instant / QUARTER);
      if (!offsets.has(quarter)) offsets.set(quarter, offsetIn(format.format(quarter * QUARTER)));
      return offsets.get(quarter) as number;
    };
  } catch {
    return undefined;
  }
}

/** Turns instants into the times that clocks in the zone showed. */
export function toWallTime(values: Float64Array, zone: string): void {
  const offsetAt = offsetsOf(zone);
  for (let row = 0; row < values.length && offsetAt; row++) {
    if (!Number.isNaN(values[row])) values[row] += offsetAt(values[row]);
  }
}

/** Rewrites a UTC time such as "2023-01-01 07:30:00+00" as the zone's wall time, with its offset. */
export function inZone(text: string, offsetAt: (instant: number) => number): string {
  const [, seconds, fraction = ''] = /^(\d{4}-\d\d-\d\d \d\d:\d\d:\d\d)(\.\d+)?/.exec(text) ?? [];
  if (!seconds) return text;
  const instant = Date.parse(`${seconds}Z`);
  const offset = offsetAt(instant);
  const clock = (time: number): string => new Date(time).toISOString().replace('T', ' ');
  return `${clock(instant + offset).slice(0, 19)}${fraction}${offset < 0 ? '-' : '+'}${clock(Math.abs(offset)).slice(11, 16)}`;
}
