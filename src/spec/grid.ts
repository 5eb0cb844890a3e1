import { InputError } from '../core/errors.ts';
import { paramSchemas } from './algorithms.ts';
import type { ModelSpec, Params } from './target.ts';
import { validate } from './validate.ts';

export interface Candidate {
  /** As the pipeline file gives them. */
  params: Params;
  /** With defaults filled in, as the learner takes them. */
  settings: Params;
}

export function candidateCount({ grid }: ModelSpec): number {
  return Object.values(grid).reduce((count, values) => count * values.length, 1);
}

/** Every combination of the grid's values over the fixed parameters; the grid's last key varies fastest. */
export function expandGrid(
  { algorithm, params, grid }: Pick<ModelSpec, 'params' | 'grid'> & { algorithm: keyof typeof paramSchemas },
  path: string[],
): Candidate[] {
  const twice = Object.keys(grid).find((key) => Object.hasOwn(params, key));
  if (twice) throw new InputError(`${path.join('.')}: "${twice}" is in both params and grid. Keep one.`);
  let points: Params[] = [params];
  for (const [key, values] of Object.entries(grid)) {
    points = points.flatMap((point) => values.map((value) => ({ ...point, [key]: value })));
  }
  return points.map((point) => ({ params: point, settings: validate(paramSchemas[algorithm], point, path) as Params }));
}
