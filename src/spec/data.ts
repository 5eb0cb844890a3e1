import { z } from 'zod';
import { columnName, fileList, oneOrMore, sourceName } from './names.ts';
import { windowSchema } from './split.ts';

export const dataSchema = z.strictObject({
  source: sourceName
    .optional()
    .describe("The name of a source in the app's settings; train, test and join.files are paths in it."),
  window: windowSchema.optional().describe('Train on the last stretch of a timestamp.'),
  sheet: z.string().min(1).optional().describe("A workbook's sheet; by default, the first that has the columns."),
  train: fileList
    .optional()
    .describe(
      'Files, folders, Delta tables or prefixes, under datasets/<name>/ or in the source; by default all of it.',
    ),
  test: fileList.optional().describe('Files of test rows; without them, the training rows are split.'),
  header: z.array(z.string()).min(1).optional().describe('Column names for files that have no header.'),
  missing: z.array(z.string()).default([]).describe('Further spellings of a missing value.'),
  encoding: z.string().min(1).optional().describe('The code page of text files that are not Unicode.'),
  join: z
    .strictObject({ files: fileList, on: oneOrMore(columnName) })
    .optional()
    .describe('A second set of files, and the key columns to join it on.'),
  maxUnreadable: z.number().min(0).max(1).default(0.1).describe('A job fails past this share of unreadable rows.'),
});
