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
    return (instant) => offsetIn(format.format(instant));
  } catch {
    return undefined;
  }
}

/** Turns instants into the times that clocks in the zone showed. */
export function toWallTime(values: Float64Array, zone: string): void {
  const offsetAt = offsetsOf(zone);
  const offsets = new Map<number, number>();
  for (let row = 0; row < values.length && offsetAt; row++) {
    const quarter = Math.floor(values[row] / QUARTER);
    if (Number.isNaN(quarter)) continue;
    if (!offsets.has(quarter)) offsets.set(quarter, offsetAt(quarter * QUARTER));
    values[row] += offsets.get(quarter) as number;
  }
}
