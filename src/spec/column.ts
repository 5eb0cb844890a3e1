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

const columnDetails = z.strictObject({
  type: columnType,
  aliases: z.array(z.string().min(1)).default([]).describe('Other names that files give this column.'),
  format: z.string().min(1).optional().describe('How files write the values, where they leave it open.'),
  missing: z.array(z.string()).optional().describe('The only spellings of a missing value, besides an empty cell.'),
  exact: z
    .boolean()
    .optional()
    .describe('For a category: whether letter case and zeros after a point tell levels apart.'),
});

const keysOfOneType = [['exact', 'category']] as const;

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
