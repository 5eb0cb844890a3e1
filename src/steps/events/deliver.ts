import pMap from 'p-map';
import { InputError } from '../../core/errors.ts';
import { settingNames } from '../../core/settings.ts';
import { counted } from '../../core/text.ts';
import type { CloudEvent } from '../../documents/event.ts';
import { type Delivery, post, type Webhook } from '../../events/webhook.ts';
import { type BlobInfo, PARALLEL_REQUESTS } from '../../store/blobs.ts';
import { findDocument, writeDocument } from '../../store/documents.ts';
import { layout } from '../../store/layout.ts';
import type { App } from '../app.ts';
import { announce, configuredWebhook } from './announce.ts';

const MOST_WAITING = 10_000;
/** An overflow frees a tenth, so that each new event does not cause another. */
const SHARE_KEPT = 0.9;
const MOST_REFUSALS = 20;
/** The timer fires each minute. */
const WORK_FOR_MS = 45_000;

const refusalsOf = ({ metadata }: BlobInfo): number => Number(metadata.refusals ?? 0);

async function deliver(app: App, webhook: Webhook, waiting: BlobInfo): Promise<Delivery> {
  const event = await findDocument<CloudEvent>(app.blobs, waiting.path).catch((error: unknown) => {
    if (!(error instanceof InputError)) throw error;
    app.warn(`An event is dropped: ${error.message}`);
  });
  const delivery: Delivery = event ? await post(webhook, event) : { outcome: 'delivered' };
  if (delivery.outcome === 'delivered') await app.blobs.remove(waiting.path);
  if (event && delivery.outcome === 'refused') {
    const metadata = { refusals: String(refusalsOf(waiting) + 1) };
    await writeDocument(app.blobs, waiting.path, event, { over: waiting.etag, metadata });
  }
  return delivery;
}

async function dropOldest(app: App, backlog: BlobInfo[], count: number): Promise<void> {
  const { path, modified } = backlog[count - 1];
  const data = { count, until: modified.toISOString() };
  await announce(app, { type: 'events.dropped', pipeline: null, key: path, time: new Date().toISOString(), data });
  await pMap(backlog.slice(0, count), (blob) => app.blobs.remove(blob.path), { concurrency: PARALLEL_REQUESTS });
}

/** Posts the events that wait, oldest first. Those that the receiver has refused go last, so that they block none. */
export async function deliverEvents(app: App, mostWaiting = MOST_WAITING): Promise<void> {
  const webhook = configuredWebhook();
  if (!webhook) return;
  const deadline = performance.now() + WORK_FOR_MS;
  const backlog = new Set(await app.blobs.files(layout.outbox));
  const causes: string[] = [];
  for (const waiting of [...backlog].sort((a, b) => refusalsOf(a) - refusalsOf(b))) {
    const delivery = await deliver(app, webhook, waiting);
    if (delivery.outcome === 'delivered') backlog.delete(waiting);
    else causes.push(delivery.cause);
    if (delivery.outcome === 'unavailable' || causes.length >= MOST_REFUSALS || performance.now() > deadline) break;
  }
  if (backlog.size === 0) return;
  app.warn(
    `${settingNames.webhook} has yet to take ${counted(backlog.size, 'event')}: ${causes.at(-1) ?? 'it is slow'}.`,
  );
  if (backlog.size > mostWaiting)
    await dropOldest(app, [...backlog], backlog.size - Math.floor(SHARE_KEPT * mostWaiting));
}
