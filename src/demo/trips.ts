// Synthetic taxi trips in the 2013 layout. They exercise the pipeline; they say nothing about real tips.
import { seededRandom } from '../core/random.ts';

const labelColumns = ['tip_amount'];

function tripFrom(random: () => number): Record<string, string | number> {
  const hour = Math.floor(24 * random());
  const distance = 0.2 - 2.6 * Math.log(1 - random());
  const rushing = (hour >= 7 && hour <= 10) || (hour >= 16 && hour <= 19);
  const seconds = Math.round(distance * (rushing ? 290 : 190) * (0.7 + 0.6 * random()) + 40);
  const airport = distance > 9 && random() < 0.5;
  const fare = airport ? 52 : Math.round(5 + 4.2 * distance + seconds / 150) / 2;
  const byCard = random() < 0.45 + Math.min(0.3, fare / 100);
  const tip = byCard && random() < 0.96 ? fare * (0.12 + 0.14 * random()) : 0;
  return {
    vendor_id: random() < 0.5 ? 'CMT' : 'VTS',
    rate_code: airport ? 2 : 1,
    pickup_hour: hour,
    weekday: 1 + Math.floor(7 * random()),
    passenger_count: random() < 0.01 ? 0 : 1 + Math.floor(6 * random() ** 3),
    trip_time_in_secs: seconds,
    trip_distance: distance.toFixed(2),
    payment_type: byCard ? 'CRD' : 'CSH',
    fare_amount: fare,
    tip_amount: tip.toFixed(2),
  };
}

export function syntheticTripsCsv({ rows, seed, labelled }: { rows: number; seed: number; labelled: boolean }): string {
  const random = seededRandom(seed);
  const trips = Array.from({ length: rows }, () => tripFrom(random));
  const names = Object.keys(trips[0]).filter((name) => labelled || !labelColumns.includes(name));
  return `${[names, ...trips.map((trip) => names.map((name) => trip[name]))].join('\n')}\n`;
}
