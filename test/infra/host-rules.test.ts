// Rules that the real Functions host applies at startup, and the local one does not.
import { expect, test } from 'vitest';
import { functions, triggeredBy } from './project.ts';

const repeats = (values) => values.filter((value, index) => values.indexOf(value) !== index);

test('function names are legal, and differ by more than case', () => {
  const names = functions.map(({ name }) => name.toLowerCase());
  expect(names).toContain('train');
  expect(names.filter((name) => name === 'host' || !/^[a-z][\w-]{0,127}$/.test(name))).toEqual([]);
  expect(repeats(names)).toEqual([]);
});

test("no two routes answer the same request, and none takes the host's own paths", () => {
  const requests = triggeredBy('httpTrigger').flatMap(({ trigger: { methods, route } }) =>
    methods.map((method) => `${method} ${route.toLowerCase().replace(/\{\w+\}/g, '{}')}`),
  );
  expect(requests).toContain('GET pipelines/{}');
  expect(repeats(requests)).toEqual([]);
  expect(requests.filter((request) => / (admin|runtime)/.test(request))).toEqual([]);
});

test('only the health route is open without a key', () => {
  const open = triggeredBy('httpTrigger').filter(({ trigger }) => trigger.authLevel !== 'function');
  expect(open.map(({ trigger }) => trigger.route)).toEqual(['health']);
});

test('timers have six fields, of the kinds that NCRONTAB knows', () => {
  const schedules = triggeredBy('timerTrigger').map(({ trigger }) => trigger.schedule);
  expect(schedules).not.toEqual([]);
  for (const schedule of schedules) expect(schedule).toMatch(/^([\d*,/-]+ ){5}[\d*,/-]+$/);
});
