import { InputError } from '../../core/errors.ts';
import { gather } from '../../core/table.ts';
import type { ComparedTarget } from '../../documents/champion.ts';
import { measuredModel } from '../../documents/version.ts';
import { compareModels } from '../../gate/compare.ts';
import { groupingsOf } from '../../gate/trial.ts';
import { knownLabels, labelsOf } from '../../metrics/labels.ts';
import { asJudged, type Metrics, measure } from '../../metrics/metrics.ts';
import { predict } from '../../model/model.ts';
import type { Blobs } from '../../store/blobs.ts';
import { readModel } from '../../store/versions.ts';
import type { Contender } from './read-for-both.ts';

/** `served` chooses the models that score, which under `split.refit` are not those that were measured. */
export async function compareTarget(
  blobs: Blobs,
  sides: Contender[],
  target: string,
  isFresh: (row: number) => boolean,
  served: boolean,
): Promise<ComparedTarget> {
  const later = sides[1];
  const { metric, classes } = later.version.targets[target];
  const [before, labels] = sides.map(({ table }) =>
    labelsOf(table, target, classes, later.version.spec.targets[target]),
  );
  const { rows, outcomes } = knownLabels(labels, isFresh);
  if (rows.some((row) => before.label[row] !== labels.label[row] && !Number.isNaN(before.label[row]))) {
    throw new InputError(
      `The two versions read the label of "${target}" differently, so they cannot be compared.`,
      'conflict',
    );
  }
  const scored: { number: number; metrics: Metrics; judged: Float64Array }[] = [];
  for (const { version, table } of sides) {
    const result = version.targets[target];
    const output = predict(
      await readModel(blobs, version, target, served ? result.best : measuredModel(result)),
      table,
      rows,
    );
    const { threshold } = result.models[result.best];
    scored.push({
      number: version.version,
      metrics: measure(outcomes, output, threshold),
      judged: asJudged(metric, output, threshold),
    });
  }
  const groupings = groupingsOf(later.reading, later.table).map((grouping) => gather(grouping, rows));
  const [forward, backward] = [scored, scored.toReversed()].map(([champion, challenger]) =>
    compareModels({ metric, outcomes, groupings, champion: champion.judged, challenger: challenger.judged }),
  );
  return {
    metric,
    rows: rows.length,
    metrics: Object.fromEntries(scored.map(({ number, metrics }) => [number, metrics])),
    margin: forward.allowed,
    better: Boolean(forward.worse) === Boolean(backward.worse) ? null : scored[forward.worse ? 0 : 1].number,
  };
}
