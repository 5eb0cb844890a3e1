import { app as functions, type InvocationContext } from '@azure/functions';
import { attemptEach, messageOf } from '../src/core/errors.ts';
import type { App } from '../src/steps/app.ts';
import { appFor, durableClient, logLine } from './app.ts';

/** One pipeline's trouble does not keep the others waiting, but it still fails the invocation, for alerts to see. */
async function forEachPipeline(
  context: InvocationContext,
  act: (app: App, pipeline: string) => Promise<void>,
): Promise<void> {
  const { pipelineFolders } = await import('../src/store/pipelines.ts');
  await attemptEach(await pipelineFolders((await appFor(context)).blobs), async (pipeline) =>
    act(await appFor(context, { pipeline }), pipeline).catch((error: unknown) => {
      throw new Error(logLine({ pipeline }, messageOf(error)));
    }),
  );
}

// A few seconds past the minute, because a timer can fire slightly early.
functions.timer('retrain', {
  schedule: '2 * * * * *',
  extraInputs: [durableClient],
  handler: async (_timer, context) => {
    const { retrainIfDue } = await import('../src/steps/retrain.ts');
    await forEachPipeline(context, (app, pipeline) => retrainIfDue(app, pipeline, new Date()));
  },
});

functions.timer('recover', {
  schedule: '30 */5 * * * *',
  extraInputs: [durableClient],
  handler: async (_timer, context) => {
    const { recoverPipeline } = await import('../src/steps/recover.ts');
    await forEachPipeline(context, recoverPipeline);
  },
});

functions.timer('deliver', {
  schedule: '15 * * * * *',
  extraInputs: [durableClient],
  handler: async (_timer, context) => {
    const { deliverEvents } = await import('../src/steps/events/deliver.ts');
    await deliverEvents(await appFor(context));
  },
});
