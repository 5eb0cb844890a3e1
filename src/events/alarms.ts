// One shift in the data shows in every file after it. An alarm makes of those one event, and a rare reminder.
import { DAY_MS } from '../core/time.ts';

/** Times are in milliseconds from 1970. */
export interface Alarm {
  since: number;
  seen: number;
  /** When it was last announced, and the key of the fact that was. */
  told: number;
  toldBy: string;
}

/** By what each is about. */
export type Alarms = Record<string, Alarm>;

export interface Sighting {
  subjects: string[];
  key: string;
  time: number;
}

/** Over a week, so that weekly files keep an alarm up. */
const LAPSES_MS = 10 * DAY_MS;
/** Soon, since a stray file may have raised the alarm under which a real shift then began. */
const FIRST_REMINDER_MS = 7 * DAY_MS;
const REMINDER_MS = 30 * DAY_MS;
/** So that a burst of files does not contend to write. */
const NOTED_EVERY_MS = DAY_MS / 24;

/** Gives back the very alarms that it was given if there is nothing to store. */
export function afterSighting(alarms: Alarms, { subjects, key, time }: Sighting): Alarms {
  const standing = Object.fromEntries(Object.entries(alarms).filter(([, { seen }]) => time - seen < LAPSES_MS));
  const own: (Alarm | undefined)[] = subjects.map((subject) => standing[subject]);
  const isNews = own.some(
    (alarm) => !alarm || time - alarm.told >= (alarm.told > alarm.since ? REMINDER_MS : FIRST_REMINDER_MS),
  );
  if (!isNews && own.every((alarm) => alarm && time - alarm.seen < NOTED_EVERY_MS)) return alarms;
  const raised: Alarm = { since: time, seen: time, told: time, toldBy: key };
  for (const [place, subject] of subjects.entries()) {
    const alarm = own[place] ?? raised;
    standing[subject] = { ...alarm, seen: Math.max(alarm.seen, time), ...(isNews && { told: time, toldBy: key }) };
  }
  return standing;
}

/** Whether the sighting is one to announce, by the alarms after it. For a reminder, `since` is when the trouble began. */
export function newsIn(alarms: Alarms, { subjects, key, time }: Sighting): { since?: string } | undefined {
  const own = subjects.map((subject) => alarms[subject]);
  if (!own.some(({ toldBy }) => toldBy === key)) return undefined;
  const starts = own.map(({ since }) => since);
  return starts.includes(time) ? {} : { since: new Date(Math.min(...starts)).toISOString() };
}
