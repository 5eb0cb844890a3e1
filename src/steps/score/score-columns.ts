import type { Column, Table } from '../../core/table.ts';
import type { ScoringOptions } from '../../documents/scoring.ts';
import { intervalColumns, predictionColumns } from '../../model/prediction-columns.ts';
import { isBest, type ModelOutput, type VersionParts } from './stored-version.ts';

/** The columns that scoring adds to rows, in a file and over HTTP alike. */
export async function scoreColumns(
  parts: VersionParts,
  table: Table,
  outputs: ModelOutput[],
  which: ScoringOptions['models'],
): Promise<Map<string, Column>> {
  const { version } = parts;
  const columnsOf = (prefix: string, { target, name, output }: ModelOutput): [string, Column][] => {
    const { classes, models } = version.targets[target];
    return predictionColumns(prefix, classes, output, models[name].threshold);
  };
  const columns: [string, Column][] = [];
  for (const model of outputs.filter((id) => isBest(version, id))) {
    const { target, output } = model;
    columns.push(...columnsOf(target, model));
    if (version.targets[target].interval)
      columns.push(...intervalColumns(target, await parts.interval(target), table, output));
  }
  for (const model of which === 'all' ? outputs : [])
    columns.push(...columnsOf(`${model.target}_${model.name}`, model));
  return new Map(columns);
}
