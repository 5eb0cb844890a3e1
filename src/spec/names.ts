import { z } from 'zod';

export const pipelineName = z
  .string()
  .regex(/^[a-z0-9][a-z0-9-]{0,47}$/, 'use up to 48 lower-case letters, digits and hyphens');

/** A name inside a pipeline's folder. URL parsers would follow a ".." or a backslash out of that folder. */
export const relativeName = z
  .string()
  .min(1)
  .max(800)
  .refine(
    (name) => !/^\/|\\|\p{Cc}|(^|\/)\.\.?(\/|$)/u.test(name),
    `use a name inside the pipeline's folder, without a leading "/", "..", "\\" or control characters`,
  );

/** A list, for which a lone item may stand. */
export const oneOrMore = <T extends z.ZodType>(item: T) =>
  z.union([item, z.array(item).min(1)]).transform((value) => [value].flat() as z.output<T>[]);

export const fileList = oneOrMore(relativeName);

export const columnName = z.string().regex(/^[^$\s]/, 'a name must not be empty or start with "$" or a space');
export const shortName = z
  .string()
  .regex(/^[\p{L}\p{N}][\p{L}\p{N}_-]{0,63}$/u, 'use up to 64 letters, digits, "_" and "-", a letter or digit first');
export const sql = z.string().min(1).max(10_000);
export const sourceName = z.string().regex(/^\w{1,64}$/, 'use the NAME of a FANFOLD_SOURCE_<NAME> setting');
