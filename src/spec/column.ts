import { z } from 'zod';

const columnType = z.enum(['number', 'category', 'timestamp', 'boolean']);

const columnDetails = z.strictObject({
  type: columnType,
  aliases: z.array(z.string().min(1)).default([]).describe('Other names that files give this column.'),
  format: z.string().min(1).optional().describe('How files write the values, where they leave it open.'),
});

export const columnSchema = z
  .union([columnType, columnDetails])
  .transform((column): ColumnSpec => (typeof column === 'string' ? { type: column, aliases: [] } : column));

export type ColumnType = z.output<typeof columnType>;
export type ColumnSpec = z.output<typeof columnDetails>;
