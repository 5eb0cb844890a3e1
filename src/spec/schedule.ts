import { Cron } from 'croner';
import { InputError, messageOf } from '../core/errors.ts';

/** The first occurrence of a cron schedule after a moment, in UTC. */
export function nextOccurrence(schedule: string, after: Date): Date | null {
  return new Cron(schedule, { utcOffset: 0 }).nextRun(after);
}

export function checkSchedule(schedule: string): void {
  const remedy = 'Give minute, hour, day, month and weekday, as in "0 3 * * 1" for Mondays at 03:00 UTC.';
  try {
    if (nextOccurrence(schedule, new Date()) === null) throw new Error('it never occurs');
  } catch (error) {
    throw new InputError(`retrain.schedule: "${schedule}" will not do (${messageOf(error)}). ${remedy}`);
  }
}
