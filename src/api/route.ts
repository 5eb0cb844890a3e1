// What a route declares, and the parameters that many share.
import { z } from 'zod';
import { pipelineName } from '../spec/names.ts';

export interface Route {
  method: 'GET' | 'PUT' | 'POST' | 'DELETE';
  /** Under `/api`; the names in braces are those of `pathParameters`. */
  path: string;
  summary: string;
  query?: z.ZodObject;
  body?: z.ZodType;
  /** By status. Any route may also answer with problem details. */
  answers: Record<number, string>;
  /** The body holds users' rows, whose long whole numbers must keep their digits. */
  holdsRows?: true;
  html?: true;
  /** It answers with a file's bytes. */
  binary?: true;
  idempotencyKey?: true;
  anonymous?: true;
}

export const version = z.int().min(1).max(999_999);
export const jobId = z.string().regex(/^[a-z0-9-]{1,40}$/, 'this is not the id of a run or a scoring');

export const pathParameters = z.object({
  pipeline: pipelineName,
  id: jobId,
  version: z.coerce.number('give the number of a version').pipe(version),
});

export const paging = z.strictObject({
  limit: z.coerce.number().pipe(z.int().min(1).max(200)).default(50),
  after: z
    .string()
    .regex(/^[a-z0-9-]+$/, 'give the "next" of the page before')
    .optional()
    .describe('The `next` of the page before.'),
});
export const whichVersion = version.optional().describe('By default, the champion.');

export const started = {
  202: 'Started; poll `Location` after `Retry-After` seconds.',
  200: 'It had been asked for before, and has succeeded.',
};
export const page = { 200: 'A page, newest first, and the `next` to ask for.' };
