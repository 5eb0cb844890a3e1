import { createCache } from '../../core/cache.ts';
import type { App, SqlAllowance } from '../app.ts';
import type { PredictRequest } from './online.ts';
import { loadPredictor, type Predictions, type Predictor, type SqlGuard } from './predictor.ts';

const predictors = createCache<Predictor>(8);

/** Hundreds of times what sound rows take, so only a runaway expression meets it. */
const allowanceFor = (rows: number): SqlAllowance => ({ seconds: 2 + rows / 1000, memoryMb: 512 });

export async function predictRows(
  app: App,
  request: PredictRequest & { pipeline: string; version: number; specEtag?: string },
): Promise<Predictions> {
  const { pipeline, version, specEtag, rows, ...options } = request;
  const guard: SqlGuard = (count, read) => app.capSql(allowanceFor(count), read);
  const predictor = await predictors.get(`${pipeline}/${version}/${specEtag}`, () =>
    loadPredictor(app.blobs, pipeline, version, guard),
  );
  app.adviseOnLimit('Look for a huge number or a very long text among the rows, send fewer rows, or score a file.');
  return predictor.predict(rows, options);
}
