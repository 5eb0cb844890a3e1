import { z } from 'zod';
import { learners } from '../learn/learners.ts';
import type { Objective } from '../model/objective.ts';

/** An algorithm that learns from rows. `blend` is not one: it learns from the target's other models. */
export type Algorithm = keyof typeof learners;

export const algorithms = Object.keys(learners) as Algorithm[];

export const paramSchemas = Object.fromEntries([
  ...algorithms.map((name) => [name, learners[name].params]),
  ['blend', z.strictObject({})],
]) as Record<Algorithm | 'blend', z.ZodType>;

export function algorithmsFor({ task, loss }: Pick<Objective, 'task' | 'loss'>): Algorithm[] {
  return algorithms.filter((name) => learners[name].tasks.includes(task) && learners[name].losses.includes(loss));
}
