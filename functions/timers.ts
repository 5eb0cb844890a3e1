import { app as functions, type InvocationContext } from '@azure/functions';
import { attemptEach, messageOf } from '../src/core/errors.ts';
import { setting } from '../src/core/settings.ts';
import type { App } from '../src/steps/app.ts';
import type { Blobs } from '../src/store/blobs.ts';
import { appFor, durableClient, logLine } from './app.ts';

const DELETE_FOR_SECONDS = 120;

/** One pipeline's trouble does not keep the others waiting, but it still fails the invocation, for alerts to see. */
async function forEach(
  context: InvocationContext,
  list: (blobs: Blobs) => Promise<string[]>,
  act: (app: App, pipeline: string) => Promise<unknown>,
): Promise<void> {
  await attemptEach(await list((await appFor(context)).blobs), async (pipeline) =>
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
    const { pipelineFolders } = await import('../src/store/pipelines.ts');
    const { retrainIfDue } = await import('../src/steps/retrain.ts');
    await forEach(context, pipelineFolders, (app, pipeline) => retrainIfDue(app, pipeline, new Date()));
  },
});

functions.timer('recover', {
  schedule: '30 */5 * * * *',
  extraInputs: [durableClient],
  handler: async (_timer, context) => {
    const { pipelineFolders, pipelinesBeingDeleted } = await import('../src/store/pipelines.ts');
    const { recoverPipeline } = await import('../src/steps/recover.ts');
    const { finishDeletion } = await import('../src/steps/upkeep/remove-pipeline.ts');
    const { expireHistory } = await import('../src/steps/upkeep/retention.ts');
    const chores = [
      () => forEach(context, pipelineFolders, recoverPipeline),
      () => forEach(context, pipelinesBeingDeleted, (app, name) => finishDeletion(app, name, DELETE_FOR_SECONDS)),
      async () => expireHistory(await appFor(context)),
    ];
    await attemptEach(chores, (chore) => chore());
  },
});

// Each tick of a timer is billed, so this one exists only where it has work.
if (setting('webhook')) {
  functions.timer('deliver', {
    schedule: '15 * * * * *',
    extraInputs: [durableClient],
    handler: async (_timer, context) => {
      const { deliverEvents } = await import('../src/steps/events/deliver.ts');
      await deliverEvents(await appFor(context));
    },
  });
}
