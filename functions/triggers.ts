import { app as functions, type InvocationContext } from '@azure/functions';
import { attemptEach, messageOf } from '../src/core/errors.ts';
import { settingNames } from '../src/core/settings.ts';
import type { App } from '../src/steps/app.ts';
import { appFor, durableClient, logLine } from './app.ts';

async function scoreDropped(path: string, context: InvocationContext): Promise<void> {
  const { scoreDroppedFile } = await import('../src/steps/score/scorings.ts');
  await scoreDroppedFile(await appFor(context, { pipeline: path.split('/')[1] }), path);
}

// The host reads the whole blob before it calls this, so Event Grid sends it small files only.
functions.storageBlob('onSmallFile', {
  path: 'incoming/{pipeline}/{name}',
  source: 'EventGrid',
  connection: settingNames.connectionString,
  extraInputs: [durableClient],
  // The pattern's own tokens arrive JSON-parsed, which would turn the name "1.50" into a number.
  handler: (_content, context) => scoreDropped(String(context.triggerMetadata?.blobTrigger), context),
});

functions.eventGrid('onLargeFile', {
  extraInputs: [durableClient],
  handler: async ({ eventType, subject }, context) => {
    const blob = /^\/blobServices\/default\/containers\/([^/]+)\/blobs\/(.+)$/s.exec(subject);
    if (blob && eventType === 'Microsoft.Storage.BlobCreated') await scoreDropped(`${blob[1]}/${blob[2]}`, context);
  },
});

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
