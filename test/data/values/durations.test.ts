import { expect, test } from 'vitest';
import { parseDuration } from '../../../src/data/values/durations.ts';

test.each([
  ['13:05', 47_100],
  ['1:05:09 PM', 47_109],
  ['12:00 am', 0],
  ['100:00:00.5', 360_000.5],
  ['-0:05:00', -300],
  ['1:23.45', 83.45],
  ['0 days 00:10:00', 600],
  ['-1 days +23:50:00', -600],
  ['-1 day, 23:50:00', -600],
  ['1 day, 2:00:00', 93_600],
  ['-1 days -02:00:00', -93_600],
  ['1.02:00:00', 93_600],
  ['+01 02:00:00.000000', 93_600],
  ['P1DT2H', 93_600],
  ['-PT1M30.5S', -90.5],
  ['1h 30m', 5400],
  ['90 mins', 5400],
  ['2 weeks', 1_209_600],
])('%s is %d seconds', (text, seconds) => expect(parseDuration(text)).toBe(seconds));

test.each(['5m', '3 months', 'P1M', 'P', 'PT', '1:60', '2:1', '13:00 pm', '12 kg', '2024-01-01 10:00'])(
  '%s is no duration',
  (text) => expect(parseDuration(text)).toBeNaN(),
);
