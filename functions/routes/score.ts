import { isolated } from '../../src/steps/requests.ts';
import { predictOnline } from '../../src/steps/score/online.ts';
import { requestScoring } from '../../src/steps/score/scorings.ts';
import { route } from '../route.ts';
import { jobAnswer, scoringStatus } from './job-answer.ts';

route('startScoring', async (call) => {
  const app = await call.app();
  const scoring = await requestScoring(app, call.pipeline, call.body);
  return jobAnswer(call.request, `scorings/${scoring.id}`, await scoringStatus(app, scoring));
});

route('predict', async ({ pipeline, body, app }) => ({ jsonBody: await predictOnline(await app(), pipeline, body) }));

route('query', async ({ pipeline, body, app }) => ({
  jsonBody: await isolated(await app(), 'queryVersion', { pipeline, ...body }, { queue: 'queries' }),
}));
