// The window and the cutoff, found in a few passes over the shards' times, so that no step holds them all.
import { InputError } from '../../core/errors.ts';
import { formatWallTime } from '../../core/figures.ts';
import { sum } from '../../core/numbers.ts';
import { numbersOf } from '../../core/table.ts';
import { counted } from '../../core/text.ts';
import type { Shard } from '../../data/shards.ts';
import type { TimeWindow } from '../../documents/version.ts';
import { cutoffOf, type EachTime } from '../../split/cutoff.ts';
import { Calendar, endOfData, timeBefore } from '../../split/window.ts';
import type { RunContext } from './context.ts';
import { type PieceId, type Placing, type ShardInfo, sideFinder, timesPath } from './division.ts';
import type { IngestedPiece } from './ingest-piece.ts';
import { readShards } from './rows.ts';

/** Up to this many rows, the times are downloaded once for all passes. */
const MOST_KEPT_ROWS = 8_000_000;

type Pass = (visit: (piece: PieceId, times: Shard) => void) => Promise<void>;

function passesOver(context: RunContext, pieces: IngestedPiece[]): Pass {
  const paths = pieces.map((piece) => timesPath(context, piece));
  const keeps = sum(pieces, (piece) => piece.kept) <= MOST_KEPT_ROWS;
  const kept: [number, Shard][] = [];
  return async (visit) => {
    for await (const [index, times] of kept.length > 0 ? kept : readShards(context, paths)) {
      if (keeps) kept[index] = [index, times];
      visit(pieces[index], times);
    }
  };
}

const columnIn = (times: Shard, name: string): Float64Array => numbersOf(times.table([name]), name);

async function findWindow(
  { inputs: { files } }: RunContext,
  pass: Pass,
  by: string,
  last: string,
): Promise<{ window: TimeWindow; warnings: string[] }> {
  const eachTime: EachTime = (visit) =>
    pass(({ file }, times) => files[file].role === 'test' || columnIn(times, by).forEach(visit));
  const calendar = new Calendar();
  await eachTime((time) => calendar.add(time));
  const days = calendar.days();
  if (days.length === 0)
    throw new InputError(`data.window.by: no row has a time in "${by}". Choose another timestamp.`);
  const to = endOfData(days);
  const before = timeBefore(to, last);
  let [from, later, untimed] = [to, 0, 0];
  await eachTime((time) => {
    if (time > to) later++;
    else if (Number.isNaN(time)) untimed++;
    else if (time < from && time > before) from = time;
  });
  const strays = `data.window ends at ${formatWallTime(to)}, and leaves out ${counted(later, 'later row')} as stray.`;
  const missing = `data.window leaves out ${counted(untimed, 'row')} with no time in "${by}".`;
  return { window: { by, from, to }, warnings: [later > 0 ? strays : [], untimed > 0 ? missing : []].flat() };
}

/** The time from which the latest `split.test` of the window's rows lie. */
async function findCutoff(context: RunContext, pass: Pass, by: string, window?: TimeWindow): Promise<number> {
  const eachTime: EachTime = (visit) =>
    pass((piece, shard) => {
      const sideAt = window && sideFinder(context, { window }, piece, shard);
      const times = columnIn(shard, by);
      for (let row = 0; row < times.length; row++) if (!sideAt || sideAt(row)) visit(times[row]);
    });
  const cutoff = await cutoffOf(eachTime, context.run.spec.split.test);
  if (cutoff !== undefined) return cutoff;
  throw new InputError(
    `split.by: no row is later than another in "${by}". Choose another timestamp, or remove split.by.`,
  );
}

/** Counts each shard's rows on each side. Without a window or a cut in time, ingesting has done so. */
export async function placeRows(
  context: RunContext,
  pieces: IngestedPiece[],
): Promise<Placing & { shards: ShardInfo[]; warnings: string[] }> {
  const { run, reading, windowBy } = context;
  const last = run.spec.data.window?.last;
  if (!windowBy && !reading.splitBy) {
    return {
      shards: pieces.map(({ file, piece, kept, test }) => ({ file, piece, train: kept - test, test })),
      warnings: [],
    };
  }
  const pass = passesOver(context, pieces);
  const { window, warnings = [] } = windowBy && last ? await findWindow(context, pass, windowBy, last) : {};
  const cutoff = reading.splitBy ? await findCutoff(context, pass, reading.splitBy, window) : undefined;
  const shards: ShardInfo[] = [];
  await pass(({ file, piece }, times) => {
    const sideAt = sideFinder(context, { cutoff, window }, { file, piece }, times);
    let [train, test] = [0, 0];
    for (let row = 0; row < times.length; row++) {
      const side = sideAt(row);
      if (side === 'train') train++;
      else if (side) test++;
    }
    shards.push({ file, piece, train, test });
  });
  return { shards, cutoff, window, warnings };
}
