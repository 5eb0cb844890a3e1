// The one step of a labelling. Storing a label twice changes nothing, so a repeat simply starts again.

import { counted, formatCount, nameKey } from '../../core/text.ts';
import { spellingsOf } from '../../data/needs.ts';
import type { ReadingPlan } from '../../data/plan.ts';
import type { Labelling } from '../../documents/labels.ts';
import { outputWidth } from '../../model/output.ts';
import { readChampion, resolveVersion } from '../../store/champion.ts';
import { type LabellingJob, readJob } from '../../store/jobs.ts';
import { firstDayKept } from '../../store/labels.ts';
import { layout, ownName } from '../../store/layout.ts';
import type { App } from '../app.ts';
import { blobSource, inputFile } from '../tasks.ts';
import { labelBatches, openLabelFile } from './label-file.ts';
import { endLabelling, keyedSpec } from './labellings.ts';
import { Ledger } from './ledger.ts';
import { matchKeys, type Search } from './match.ts';

/** The numbers of output that one batch of labels may be matched with. */
const OUTPUTS_IN_BATCH = 2_000_000;

function keyTest({ spec, scoringKey }: ReadingPlan): Search['isSameKey'] {
  const spellings = scoringKey.map((name) => spellingsOf(spec, name).map(nameKey));
  return (key) => key.length === spellings.length && key.every((name, at) => spellings[at].includes(nameKey(name)));
}

async function match({ blobs }: App, job: LabellingJob, labelling: Labelling): Promise<Partial<Labelling>> {
  const { pipeline } = job;
  const spec = await keyedSpec(blobs, pipeline);
  const [champions, version] = await Promise.all([readChampion(blobs, pipeline), resolveVersion(blobs, pipeline)]);
  const source = blobSource(blobs, layout.jobFile(labelling), { ...labelling.file, name: ownName(labelling.file) });
  const file = await openLabelFile(inputFile(blobs, source, `${layout.scratch(job)}file/`), version, spec);
  const firstDay = firstDayKept(spec, new Date());
  const search: Search = {
    blobs,
    pipeline,
    champions,
    firstDay,
    isSameKey: keyTest(file.reading),
    warnings: new Set(),
  };
  const widths = Object.values(version.targets).map(({ classes }) => outputWidth(classes?.names.length ?? 0));

  const ledger = new Ledger(blobs, labelling);
  const total = { read: 0, matched: 0, repeated: 0, faults: 0 };
  const first: { unmatched?: string; fault?: string } = {};
  for await (const batch of labelBatches(file, OUTPUTS_IN_BATCH / Math.max(...widths))) {
    const matcher = await matchKeys(search, batch.hashes);
    await ledger.add(batch, matcher.matches());
    const { matched, repeated, firstUnmatched } = matcher.counts();
    total.read += batch.table.length;
    total.matched += matched;
    total.repeated += repeated;
    total.faults += batch.faults.count;
    first.fault ??= batch.faults.example;
    if (firstUnmatched !== undefined) first.unmatched ??= batch.describe(firstUnmatched);
  }

  const { read, matched, repeated, faults } = total;
  const concluded = await ledger.conclude();
  const warnings = [
    ...file.located.warnings,
    faults > 0 && `${formatCount(faults)} of the file's rows or cells could not be read, such as ${first.fault}.`,
    matched < read &&
      `${counted(read - matched, 'row')} matched no prediction since ${firstDay}${first.unmatched ? `, such as ${first.unmatched}` : ''}. ` +
        'A key must be written exactly as in the scored file, and a label that comes before its score must be sent again.',
    repeated > 0 && `The key repeats in ${counted(repeated, 'row')}. The last label of each was taken.`,
    ...search.warnings,
    ...concluded.warnings,
  ].filter((warning) => warning !== false);
  return { state: 'succeeded', rows: { read, matched, unmatched: read - matched }, ...concluded, warnings };
}

export async function matchLabels(app: App, { job }: { job: LabellingJob }): Promise<null> {
  const labelling = await readJob(app.blobs, job);
  if (labelling.state === 'running') await endLabelling(app, labelling, await match(app, job, labelling));
  return null;
}
