import { expect, test } from 'vitest';
import { columnSchema, formatOf } from '../../src/spec/column.ts';

test.each([
  ['%-d %b %Y', 'day-first'],
  ['%m/%d/%y %H:%M', 'month-first'],
  ['yyyyMMdd HH:mm', 'year-first'],
  ['DD.MM.YYYY', 'day-first'],
  ['unix-ms', 'unix-ms'],
  ['dayfirst-ish', undefined],
  ['%Y-%j', undefined],
])('the timestamp format %s', (format, name) => expect(formatOf('timestamp', format)).toBe(name));

test('a format that does not fit the type is refused with the choices', () => {
  const issuesOf = (type) => columnSchema.safeParse({ type, format: 'comma' }).error.issues;
  expect(issuesOf('number')).toMatchObject([{ path: ['format'], message: 'use decimal-point or decimal-comma' }]);
  expect(issuesOf('category')).toMatchObject([{ message: 'only a number or a timestamp takes a format' }]);
});
