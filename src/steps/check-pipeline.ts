import { parseSpec } from '../spec/parse.ts';
import type { Spec } from '../spec/schema.ts';
import type { App } from './app.ts';
import { planPipeline } from './plan.ts';

/** DuckDB works out constants as it checks an expression, so even checking one runs users' SQL. */
const allowance = { seconds: 30, memoryMb: 512 };

/** A pipeline file with its defaults, if all of it is sound: its SQL, formulas and grids too. */
export async function checkPipeline(app: App, { file }: { pipeline: string; file: unknown }): Promise<Spec> {
  const spec = parseSpec(file);
  app.adviseOnLimit('Simplify the expressions under "derive", "filter" and the targets.');
  await app.capSql(allowance, () => planPipeline(spec));
  return spec;
}
