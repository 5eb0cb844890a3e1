import { formatDistinct } from '../core/figures.ts';
import { counted, listOf } from '../core/text.ts';
import type { Announcement, EventData, EventType } from '../documents/event.ts';
import type { Failure } from '../documents/job.ts';

const causes: Record<Failure['kind'], string> = {
  invalid: 'its input was refused',
  'not-found': 'something that it needs is missing',
  conflict: 'something that it needs is missing, damaged or has changed',
  'too-large': 'it went past a limit',
  fault: 'it met a fault of the app or the platform',
};

const reminder = (since?: string): string => (since ? ` This has gone on since ${since.slice(0, 10)}.` : '');

const wordings: { [Type in EventType]: (data: EventData[Type], route: string) => string } = {
  'run.failed': ({ run, kind }, route) => `Run ${run} failed: ${causes[kind]}. The reason is at ${route}/runs/${run}.`,
  'retraining.skipped': ({ due }, route) =>
    `The retraining due at ${due} could not start, for want of its data. POST ${route}/runs says why.`,
  'scoring.failed': ({ scoring, file, kind }, route) =>
    `${JSON.stringify(file)} was not scored: ${causes[kind]}. The reason is at ${route}/scorings/${scoring}.`,
  'labelling.failed': ({ labelling, file, kind }, route) =>
    `The labels in ${JSON.stringify(file)} were not used: ${causes[kind]}. The reason is at ${route}/labellings/${labelling}.`,
  'drift.detected': ({ scoring, file, features, predictions, since }, route) =>
    `${JSON.stringify(file)} shows drift in ${listOf([...features, ...predictions])}.${reminder(since)} See ${route}/scorings/${scoring}.`,
  'performance.fell': ({ version, target, metric, expected, actual, rows, since }, route) => {
    const [now, before] = formatDistinct([actual, expected], 4);
    const figures = `${metric} is ${now} on ${counted(rows, 'labelled row')}, against ${before}`;
    return `The performance of version ${version} on ${target} has fallen: ${figures}.${reminder(since)} See ${route}/report.`;
  },
  'promotion.made': ({ version, previous, by }) =>
    `Version ${version} was promoted${previous === null ? '' : ` over version ${previous}`}, by ${by === 'gate' ? 'the gate' : by}.`,
  'promotion.held': ({ version, run }, route) =>
    `Version ${version} was not promoted. The reason is at ${route}/runs/${run}.`,
  'promotion.undone': ({ version, previous }) =>
    `Version ${previous} was rolled back, and version ${version} is champion.`,
  'events.dropped': ({ count, until }) =>
    `The webhook's backlog was full, so ${counted(count, 'event')} from up to ${until} will not be delivered. The log has them.`,
};

/** One line for people, made from the event's data alone. */
export function inWords<Type extends EventType>({ type, pipeline, data }: Announcement<Type>): string {
  return wordings[type](data, `pipelines/${pipeline}`);
}
