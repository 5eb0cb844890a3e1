const MINUTE = 60_000;
/** Zones change their offset on a quarter of an hour. */
const QUARTER = 15 * MINUTE;
const QUARTERS_KEPT = 200_000;

function offsetIn(text: string): number {
  const [, sign = '+', hours = '0', minutes = '0'] = /([+-])(\d\d?)(?::?(\d\d))?(?!\d)/.exec(text) ?? [];
  return Number(`${sign}1`) * (60 * Number(hours) + Number(minutes)) * MINUTE;
}

const known = new Map<string, OffsetAt>();

type OffsetAt = (instant: number) => number;

/** The offset at any instant in a zone such as "Asia/Tokyo" or "+09:00", or undefined if the zone is not known. */
export function offsetsOf(zone: string): OffsetAt | undefined {
  if (known.has(zone)) return known.get(zone);
  if (/^[+-]\d\d:?\d\d$/.test(zone)) return () => offsetIn(zone);
  try {
    const format = new Intl.DateTimeFormat('en-US', { timeZone: zone, timeZoneName: 'longOffset' });
    const offsets = new Map<number, number>();
    known.set(zone, (instant) => {
      if (offsets.size > QUARTERS_KEPT) offsets.clear();
      const quarter = Math.floor(instant / QUARTER);
      if (!offsets.has(quarter)) offsets.set(quarter, offsetIn(format.format(quarter * QUARTER)));
      return offsets.get(quarter) as number;
    });
    return known.get(zone);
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
export function inZone(text: string, offsetAt: OffsetAt): string {
  const [, seconds, fraction = ''] = /^(\d{4}-\d\d-\d\d \d\d:\d\d:\d\d)(\.\d+)?/.exec(text) ?? [];
  if (!seconds) return text;
  const instant = Date.parse(`${seconds}Z`);
  const offset = offsetAt(instant);
  return `${new Date(instant + offset).toISOString().replace('T', ' ').slice(0, 19)}${fraction}${offsetText(offset)}`;
}

export const offsetText = (offset: number): string =>
  `${offset < 0 ? '-' : '+'}${new Date(Math.abs(offset)).toISOString().slice(11, 16)}`;

/** In hours. Those that several places use, such as IST, BST and AST, are left out; CST is North America's. */
const abbreviations = new Map(
  Object.entries({
    z: 0,
    utc: 0,
    gmt: 0,
    wet: 0,
    west: 1,
    cet: 1,
    cest: 2,
    eet: 2,
    eest: 3,
    est: -5,
    edt: -4,
    cst: -6,
    cdt: -5,
    mst: -7,
    mdt: -6,
    pst: -8,
    pdt: -7,
    akst: -9,
    akdt: -8,
    hst: -10,
    jst: 9,
    kst: 9,
    aest: 10,
    aedt: 11,
    nzst: 12,
    nzdt: 13,
  }),
);

/** The offset of a wall time that a text gives in this zone, or NaN if the name does not tell. */
export function writtenOffset(zone: string, wallTime: number): number {
  if (/^[+-]/.test(zone)) return offsetIn(zone);
  const offsetAt = zone.includes('/') ? offsetsOf(zone) : undefined;
  return offsetAt ? offsetAt(wallTime - offsetAt(wallTime)) : (abbreviations.get(zone) ?? Number.NaN) * 60 * MINUTE;
}
