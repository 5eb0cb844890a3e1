import { setting } from '../../core/settings.ts';
import type { Announcement, CloudEvent, EventType } from '../../documents/event.ts';
import { post, type Webhook } from '../../events/webhook.ts';
import { inWords } from '../../events/wording.ts';
import type { Blobs } from '../../store/blobs.ts';
import { writeDocument } from '../../store/documents.ts';
import { digest, layout } from '../../store/layout.ts';
import type { App } from '../app.ts';

const MOST_POSTS_AT_ONCE = 4;
const notices: EventType[] = ['promotion.made', 'promotion.undone'];
let posting = 0;

export function configuredWebhook(): Webhook | undefined {
  const url = setting('webhook');
  return url ? { url, secret: setting('webhookSecret') } : undefined;
}

/** A first try that nobody waits for. If it fails, or the process ends first, the `deliver` timer has the event. */
function postSoon(blobs: Blobs, webhook: Webhook, event: CloudEvent): void {
  if (posting >= MOST_POSTS_AT_ONCE) return;
  posting++;
  post(webhook, event)
    .then(({ outcome }) => (outcome === 'delivered' ? blobs.remove(layout.event(event)) : undefined))
    .catch(() => undefined)
    .finally(() => posting--);
}

/**
 * Logs a fact, and stores its event for the webhook. Call it once the fact is stored, from code that runs again if
 * the process dies in between: a repeat has the same id.
 */
export async function announce<Type extends EventType>(app: App, announcement: Announcement<Type>): Promise<void> {
  const { type, pipeline, key, time, data } = announcement;
  const id = digest(type, pipeline, key);
  const message = inWords(announcement);
  app[notices.includes(type) ? 'log' : 'warn'](`event=${type} id=${id} ${message}`);
  const webhook = configuredWebhook();
  if (!webhook) return;
  const event: CloudEvent = {
    specversion: '1.0',
    id,
    source: pipeline === null ? '/fanfold' : `/fanfold/pipelines/${pipeline}`,
    type: `fanfold.${type}`,
    subject: pipeline ?? undefined,
    time,
    datacontenttype: 'application/json',
    data: { pipeline, message, ...data },
  };
  await writeDocument(app.blobs, layout.event(event), event);
  postSoon(app.blobs, webhook, event);
}
