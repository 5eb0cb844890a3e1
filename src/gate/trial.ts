import { columnOf, gather, numbersOf, type Table } from '../core/table.ts';
import { higherIsBetter } from '../metrics/metrics.ts';
import { type Outcomes, takeOutcomes, takeOutput } from '../metrics/outcomes.ts';
import type { MetricName } from '../spec/target.ts';
import { hashValues } from '../split/split.ts';

/** Rows with what really happened, and the outputs of some models for them. */
export interface Trial<Side extends string = string> {
  outcomes: Outcomes;
  outputs: Record<Side, Float64Array>;
  /** Each gives every row a number. Rows that share one, a group or a stretch of time, may err together. */
  groupings?: Uint32Array[];
}

export function takeTrial<Side extends string>(trial: Trial<Side>, rows: Uint32Array): Trial<Side> {
  const { outcomes, outputs, groupings } = trial;
  if (rows.length === outcomes.label.length) return trial;
  const taken = Object.entries<Float64Array>(outputs).map(([side, output]) => [
    side,
    takeOutput(output, rows, outcomes.classCount),
  ]);
  return {
    outcomes: takeOutcomes(outcomes, rows),
    outputs: Object.fromEntries(taken),
    groupings: groupings?.map((grouping) => gather(grouping, rows)),
  };
}

/** How far a figure is from that of a perfect model. */
export function errorOf(metric: MetricName, figure: number): number {
  return higherIsBetter(metric) ? 1 - figure : figure;
}

/** The output of a model that gives every row the same answer. */
export function constantOutput(answer: number[], rows: number): Float64Array {
  return new Float64Array(rows * answer.length).map((_, at) => answer[at % answer.length]);
}

/** Few, so that each is long enough for neighbours to be nearly independent. */
const TIME_BLOCKS = 8;

/** Cuts rows into stretches of time of like size. Equal times stay together. */
export function timeBlocks(times: Float64Array): Uint32Array {
  const sorted = times.toSorted();
  const starts = Array.from(
    { length: TIME_BLOCKS },
    (_, block) => sorted[Math.floor((block * times.length) / TIME_BLOCKS)],
  );
  return new Uint32Array(times.length).map((_, row) => starts.findLastIndex((start) => start <= times[row]) + 1);
}

/** The groups of `split.key` and the stretches of `split.by`, as far as the table has their columns. */
export function groupingsOf(
  { splitKey, splitBy }: { splitKey: string[]; splitBy?: string },
  table: Table,
): Uint32Array[] {
  const hasKey = splitKey.length > 0 && splitKey.every((name) => table.columns.has(name));
  return [
    ...(hasKey
      ? [
          hashValues(
            0,
            table.length,
            splitKey.map((name) => columnOf(table, name)),
          ),
        ]
      : []),
    ...(splitBy && table.columns.has(splitBy) ? [timeBlocks(numbersOf(table, splitBy))] : []),
  ];
}
