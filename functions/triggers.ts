import { type EventGridEvent, app as functions, type InvocationContext } from '@azure/functions';
import { setting, settingNames } from '../src/core/settings.ts';
import { appFor, durableClient } from './app.ts';

async function onDropped(path: string, context: InvocationContext): Promise<void> {
  const [container, pipeline] = path.split('/');
  const handle =
    container === 'labels'
      ? (await import('../src/steps/labels/labellings.ts')).labelDroppedFile
      : (await import('../src/steps/score/scorings.ts')).scoreDroppedFile;
  await handle(await appFor(context, { pipeline }), path);
}

// The host reads the whole blob before it calls this, so Event Grid sends it small files only.
functions.storageBlob('onSmallFile', {
  path: 'incoming/{pipeline}/{name}',
  source: 'EventGrid',
  connection: settingNames.connectionString,
  extraInputs: [durableClient],
  // The pattern's own tokens arrive JSON-parsed, which would turn the name "1.50" into a number.
  handler: (_content, context) => onDropped(String(context.triggerMetadata?.blobTrigger), context),
});

const arrivals = ['Microsoft.Storage.BlobCreated', 'Microsoft.Storage.BlobRenamed'];

/** A rename's subject is the new name. */
async function onBlobEvent(event: unknown, context: InvocationContext): Promise<void> {
  const { eventType = '', subject = '' } = event as Partial<EventGridEvent>;
  const blob = /^\/blobServices\/default\/containers\/([^/]+)\/blobs\/(.+)$/s.exec(subject);
  if (blob && arrivals.includes(eventType)) await onDropped(`${blob[1]}/${blob[2]}`, context);
}

functions.eventGrid('onLargeFile', { extraInputs: [durableClient], handler: onBlobEvent });

// Event Grid cannot call an app that is on a closed network or wants a token, so there it fills a queue.
const queueName = setting('eventQueue');
if (queueName) {
  functions.storageQueue('onQueuedEvent', {
    queueName,
    connection: settingNames.connectionString,
    extraInputs: [durableClient],
    handler: onBlobEvent,
  });
}
