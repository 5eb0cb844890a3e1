import { expect, test } from 'vitest';
import { DAY_MS } from '../../src/core/time.ts';
import { afterSighting, newsIn } from '../../src/events/alarms.ts';

const on = (day, subjects = ['area'], key = `file ${day}`) => ({ subjects, key, time: day * DAY_MS });

function told(sightings) {
  let alarms = {};
  return sightings.flatMap((sighting) => {
    alarms = afterSighting(alarms, sighting);
    const news = newsIn(alarms, sighting);
    return news ? `${news.since ? 'reminder' : 'start'} ${sighting.time / DAY_MS}` : [];
  });
}

test('trouble that shows daily is told when it starts, after a week, and then monthly', () => {
  const days = Array.from({ length: 90 }, (_, day) => on(day));
  expect(told(days)).toEqual(['start 0', 'reminder 7', 'reminder 37', 'reminder 67']);
});

test('weekly files keep an alarm up, and trouble that comes back after a quiet spell is new', () => {
  expect(told([0, 7, 14, 21, 32].map((day) => on(day)))).toEqual(['start 0', 'reminder 7', 'start 32']);
});

test('a column that joins in is news, and one that drops out is not', () => {
  expect(told([on(0), on(1, ['area', 'town']), on(2, ['town']), on(3)])).toEqual(['start 0', 'start 1']);
});

test('the fact that raised an alarm is told again if it is repeated, as after a crash, and a late one is not', () => {
  expect(told([on(5), on(6), on(5), on(4)])).toEqual(['start 5', 'start 5']);
});

test('a burst of files stores nothing more, and lapsed alarms are forgotten', () => {
  const alarms = afterSighting({}, on(0));
  expect(afterSighting(alarms, on(0.01))).toBe(alarms);
  expect(Object.keys(afterSighting(alarms, on(20, ['town'])))).toEqual(['town']);
});
