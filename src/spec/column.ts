import { z } from 'zod';

const columnType = z.enum(['number', 'category', 'timestamp', 'boolean', 'text']);

const numberFormats = ['decimal-point', 'decimal-comma'] as const;
const timestampFormats = ['day-first', 'month-first', 'year-first', 'excel', 'unix', 'unix-ms'] as const;

export type NumberFormat = (typeof numberFormats)[number];
export type TimestampFormat = (typeof timestampFormats)[number];
export type Format = NumberFormat | TimestampFormat;

const formatsByOrder = new Map<string, TimestampFormat>([
  ['dmy', 'day-first'],
  ['mdy', 'month-first'],
  ['ymd', 'year-first'],
]);

/** A column's `format` by its own name. Of a pattern such as "%d/%m/%Y" or "MM/DD/YYYY", only the order counts. */
export function formatOf(type: ColumnType, format: string | undefined): Format | undefined {
  if (format === undefined) return undefined;
  if (type === 'number') return numberFormats.find((name) => name === format);
  if (type !== 'timestamp') return undefined;
  const parts = format.includes('%') ? format.match(/(?<=%-?)[dembByY]/g) : format.match(/d+|m+|y+/gi);
  const letters = (parts ?? []).slice(0, 3).map((part) => part[0].toLowerCase());
  const order = letters.join('').replace('e', 'd').replace('b', 'm');
  return timestampFormats.find((name) => name === format) ?? formatsByOrder.get(order);
}

function formatAdvice(type: ColumnType): string {
  if (type === 'number') return `use ${numberFormats.join(' or ')}`;
  if (type === 'timestamp') return `use ${timestampFormats.join(', ')} or a pattern such as "%d/%m/%Y"`;
  return 'only a number or a timestamp takes a format';
}

function isZone(zone: string): boolean {
  try {
    return /^[+-]\d\d:\d\d$/.test(zone) || Boolean(new Intl.DateTimeFormat('en', { timeZone: zone }));
  } catch {
    return false;
  }
}

const columnDetails = z.strictObject({
  type: columnType,
  aliases: z.array(z.string().min(1)).default([]).describe('Other names that files give this column.'),
  format: z.string().min(1).optional().describe('How files write the values, where they leave it open.'),
  missing: z.array(z.string()).optional().describe('The only spellings of a missing value, besides an empty cell.'),
  exact: z
    .boolean()
    .optional()
    .describe('For a category: whether letter case and zeros after a point tell levels apart.'),
  unit: z
    .enum(['percent', 'seconds', 'stored'])
    .optional()
    .describe('For a number: "12%" is read as 0.12; or "0:10:00" as 600; or a stored duration in its own unit.'),
  zone: z
    .string()
    .refine(isZone, 'use a time zone such as "UTC", "Europe/Oslo" or "+05:30"')
    .optional()
    .describe('For a timestamp: the time zone to which times with an offset are converted.'),
  latestYear: z
    .int()
    .min(100)
    .max(9999)
    .optional()
    .describe('For a timestamp: the last year that two digits can stand for; by default 2068.'),
  distinctFrom: z.array(z.string()).optional().describe('Names of other columns, never to be taken for this one.'),
});

const keysOfOneType = [
  ['exact', 'category'],
  ['unit', 'number'],
  ['zone', 'timestamp'],
  ['latestYear', 'timestamp'],
] as const;

export const columnSchema = z
  .union([columnType, columnDetails])
  .transform((column): ColumnSpec => (typeof column === 'string' ? { type: column, aliases: [] } : column))
  .superRefine((column, context) => {
    const refuse = (key: string, message: string): void => context.addIssue({ code: 'custom', path: [key], message });
    const { type, format } = column;
    if (format !== undefined && !formatOf(type, format)) refuse('format', formatAdvice(type));
    for (const [key, owner] of keysOfOneType) {
      if (column[key] !== undefined && type !== owner) refuse(key, `only a ${owner} takes "${key}"`);
    }
  });

export type ColumnType = z.output<typeof columnType>;
export type ColumnSpec = z.output<typeof columnDetails>;
/** Text is held, and seen by SQL, as a category is. */
export type ValueType = Exclude<ColumnType, 'text'>;
