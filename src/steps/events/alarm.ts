import type { Announcement, EventData } from '../../documents/event.ts';
import { type Alarms, afterSighting, newsIn } from '../../events/alarms.ts';
import { updateDocument } from '../../store/documents.ts';
import { layout } from '../../store/layout.ts';
import type { App } from '../app.ts';
import { announce } from './announce.ts';

type Lasting = 'drift.detected' | 'performance.fell';

function namesIn(data: EventData[Lasting]): string[] {
  return 'target' in data ? [data.target] : [...data.features, ...data.predictions];
}

/** As `announce`, unless the same trouble of the same version has been announced lately. */
export async function raiseAlarm<Type extends Lasting>(
  app: App,
  fact: Announcement<Type> & { pipeline: string },
): Promise<void> {
  const { type, pipeline, key, time, data } = fact;
  const subjects = namesIn(data).map((name) => `${type} ${data.version} ${name}`);
  const sighting = { subjects, key, time: Date.parse(time) };
  const { alarms } = await updateDocument<{ alarms: Alarms }>(
    app.blobs,
    layout.alarms(pipeline),
    (stored = { alarms: {} }) => {
      const next = afterSighting(stored.alarms, sighting);
      return next === stored.alarms ? stored : { alarms: next };
    },
    { replaceDamaged: true },
  );
  const news = newsIn(alarms, sighting);
  if (news) await announce(app, { ...fact, data: { ...data, ...news } });
}
