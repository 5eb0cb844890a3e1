import type { z } from 'zod';
import { InputError } from '../core/errors.ts';
import { suggest } from '../core/text.ts';

function explain(issue: z.core.$ZodRawIssue): string | undefined {
  if (issue.code === 'unrecognized_keys') {
    const known = Object.keys((issue.inst as z.ZodObject).shape);
    return issue.keys.map((key) => `unknown key "${key}". ${suggest(key, known)}`).join(' ');
  }
  if (issue.input === undefined) return 'this key is required.';
  if (issue.code === 'invalid_value' && typeof issue.input === 'string') {
    return `unknown value "${issue.input}". ${suggest(issue.input, issue.values.map(String))}`;
  }
  return undefined;
}

/** Of a union's branches, the one that the author meant is the one that got past the value's type. */
function meantBranch(branches: z.core.$ZodIssue[][]): z.core.$ZodIssue[] {
  const fitsType = (issues: z.core.$ZodIssue[]): boolean =>
    !issues.some(({ code, path }) => path.length === 0 && code === 'invalid_type');
  return branches.findLast(fitsType) ?? branches[0];
}

function describe(issue: z.core.$ZodIssue, parent: PropertyKey[]): string[] {
  const path = [...parent, ...issue.path];
  const hasOwnWords = !issue.message.startsWith('Invalid input') && !issue.message.startsWith('unknown');
  if (issue.code === 'invalid_union' && !hasOwnWords)
    return meantBranch(issue.errors).flatMap((inner) => describe(inner, path));
  if (issue.code === 'invalid_key') return issue.issues.flatMap((inner) => describe(inner, path));
  const sentence = issue.message.replace(/^Invalid input: /, '').replace(/(?<![.?])$/, '.');
  return [path.length > 0 ? `${path.join('.')}: ${sentence}` : sentence];
}

/** Checks a user's value against a schema. Every fault is named by its key, under `path`. */
export function validate<T extends z.ZodType>(schema: T, value: unknown, path: string[] = []): z.output<T> {
  const result = schema.safeParse(value, { error: explain });
  if (result.success) return result.data;
  const faults = result.error.issues.flatMap((issue) => describe(issue, path));
  throw new InputError(faults.slice(0, 10).join('\n'));
}
