import { InputError } from '../../core/errors.ts';
import { columnOf, numbersOf, rowsWhere, type Table, takeRows } from '../../core/table.ts';
import { levelKey } from '../../core/text.ts';
import { planReading, type ReadingPlan } from '../../data/plan.ts';
import { ROW } from '../../data/shards.ts';
import type { Promotion } from '../../documents/champion.ts';
import type { TargetResult, Version } from '../../documents/version.ts';
import { type Comparison, compareModels } from '../../gate/compare.ts';
import { fingerprintMatcher } from '../../gate/fingerprints.ts';
import { knownLabels, labelsOf } from '../../metrics/labels.ts';
import { type Model, predict } from '../../model/model.ts';
import type { Spec } from '../../spec/schema.ts';
import { hashRows, isSampled, sideOf } from '../../split/split.ts';
import { readReign } from '../../store/champion.ts';
import { readDocument } from '../../store/documents.ts';
import { Artifacts } from '../../store/layout.ts';
import { readModel, readPart, readVersion } from '../../store/versions.ts';
import { readingSpec } from '../score/reading-spec.ts';
import { type RunContext, trainingStep } from '../train/context.ts';
import { evaluatedTargets } from '../train/evaluate.ts';
import { fitFeatures } from '../train/features.ts';
import { type Division, modelColumns, splitRuleOf } from '../train/rows.ts';
import { withRows } from '../train/warm-rows.ts';

/** How the run's models fared against the champion, or the `obstacle` to a fair comparison. */
export type Contest = Pick<Promotion, 'champion' | 'compared'> & { obstacle?: string };

type Challengers = Map<string, TargetResult>;

const squeezed = (sql: string): string => sql.replace(/\s+/g, ' ').trim();
const classKeys = ({ classes }: TargetResult): string => JSON.stringify(classes?.names.map(levelKey));

/** The champion is scored on this run's rows, so they must hold its columns and labels, meaning what they meant. */
function findObstacle({ run: { spec } }: RunContext, champion: Version, challengers: Challengers): string | undefined {
  const meaningOf = ({ columns, data }: Spec, name: string): string =>
    JSON.stringify([columns[name]?.type, columns[name]?.missing ?? data.missing]);
  for (const [name, { aliases }] of Object.entries(champion.spec.columns)) {
    // Aliases are tried in order, so only one added at the end leaves the same source column.
    const sameSource = aliases.every((alias, index) => spec.columns[name]?.aliases?.[index] === alias);
    if (!sameSource || meaningOf(spec, name) !== meaningOf(champion.spec, name))
      return `its column "${name}" is gone or is read differently`;
  }
  for (const [name, sql] of Object.entries(champion.spec.derive)) {
    const unchanged = Object.hasOwn(spec.derive, name) && squeezed(spec.derive[name]) === squeezed(sql);
    if (!unchanged) return `its derived column "${name}" is gone or has changed`;
  }
  for (const [name, target] of Object.entries(champion.targets)) {
    const challenger = challengers.get(name);
    if (!challenger) return `its target "${name}" is gone`;
    const sameLabel = squeezed(spec.targets[name].label) === squeezed(champion.spec.targets[name].label);
    if (!sameLabel || challenger.task !== target.task) return `the label of "${name}" has changed`;
    if (classKeys(challenger) !== classKeys(target))
      return `the classes of "${name}", or which is positive, have changed`;
  }
  return undefined;
}

/**
 * Marks the test rows that the champion trained on. In a file that it read as it is now, its own split says which.
 * In any other file, they are recognised by their values.
 */
async function trainedOn(
  { blobs, run }: RunContext,
  champion: Version,
  reading: ReadingPlan,
  { shards }: Division,
  table: Table,
): Promise<Uint8Array> {
  const rule = splitRuleOf(champion, champion.cutoff);
  const numbers = numbersOf(table, ROW);
  const times = reading.splitBy ? numbersOf(table, reading.splitBy) : undefined;
  const key = reading.splitKey.map((name) => columnOf(table, name));
  const keyHashes = key.length > 0 ? hashRows(rule.split.seed, '', numbers, key) : undefined;
  const marks = new Uint8Array(table.length);
  let recognises: ((row: number) => boolean) | undefined;
  let start = 0;
  for (const { file, test } of shards.filter((shard) => shard.test > 0)) {
    const { name, etag } = run.files[file];
    const read = champion.files.find((known) => known.name === name && known.etag === etag);
    if (read) {
      const hashes =
        keyHashes?.subarray(start, start + test) ??
        hashRows(rule.split.seed, name, numbers.subarray(start, start + test), []);
      for (const [offset, hash] of hashes.entries()) {
        const trained =
          isSampled(hash, rule.split) && sideOf(rule, read.role, hash, times?.[start + offset]) === 'train';
        marks[start + offset] = Number(trained);
      }
    } else {
      recognises ??= fingerprintMatcher(
        await readPart(blobs, champion, new Artifacts(champion).part('trained.bin')),
        table,
        champion.spec,
      );
      for (let row = start; row < start + test; row++) marks[row] = Number(recognises(row));
    }
    start += test;
  }
  return marks;
}

async function compareOn(
  context: RunContext,
  champion: Version,
  challengers: Challengers,
  table: Table,
): Promise<Record<string, Comparison>> {
  const { blobs, run, artifacts } = context;
  const comparisons: Record<string, Comparison> = {};
  for (const [name, { best }] of Object.entries(champion.targets)) {
    const challenger = challengers.get(name) as TargetResult;
    const { rows, outcomes } = knownLabels(labelsOf(table, name, challenger.classes));
    comparisons[name] = compareModels({
      metric: challenger.metric,
      outcomes,
      champion: predict(await readModel(blobs, champion, name, best), table, rows),
      challenger: predict(await readDocument<Model>(blobs, artifacts.model(name, challenger.best)), table, rows),
      tolerance: run.spec.promote.tolerance,
    });
  }
  return comparisons;
}

async function contestWith(context: RunContext, champion: Version): Promise<Omit<Contest, 'champion'>> {
  const challengers = new Map((await evaluatedTargets(context)).map(({ name, result }) => [name, result]));
  const obstacle = findObstacle(context, champion, challengers);
  if (obstacle) return { obstacle };

  const { division } = await fitFeatures.result(context.blobs, context.job);
  const reading = await planReading(readingSpec(champion, champion.spec), { trained: true });
  const names = [...modelColumns(context), ...reading.columns.map(({ name }) => name), ROW];
  return withRows(context, { division, side: 'test', names }, async (table) => {
    const marks = await trainedOn(context, champion, reading, division, table);
    const fresh = rowsWhere(table.length, (row) => marks[row] === 0);
    if (fresh.length === 0) return { obstacle: 'it trained on every one of the test rows' };
    const targets = await compareOn(
      context,
      champion,
      challengers,
      fresh.length < table.length ? takeRows(table, fresh) : table,
    );
    const undecided = Object.keys(targets).find((name) => targets[name].worse === null);
    return {
      compared: { rows: fresh.length, leftOut: table.length - fresh.length, targets },
      obstacle: undecided && `too few test rows are new to it to measure "${undecided}"`,
    };
  });
}

/** Scores the champion and the run's best models on the same test rows. */
export const compareWithChampion = trainingStep('compareWithChampion', async (context): Promise<Contest> => {
  const { blobs, run } = context;
  const { champion } = await readReign(blobs, run.pipeline);
  if (champion === null) return { champion };
  try {
    return { champion, ...(await contestWith(context, await readVersion(blobs, run.pipeline, champion))) };
  } catch (error) {
    // A damaged champion must not cost the run its own version.
    if (error instanceof InputError) return { champion, obstacle: `it cannot be opened (${error.message})` };
    throw error;
  }
});
