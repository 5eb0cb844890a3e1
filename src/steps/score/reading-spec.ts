import type { Version } from '../../core/documents.ts';
import { nameKey } from '../../core/text.ts';
import type { ColumnSpec } from '../../spec/column.ts';
import type { Spec } from '../../spec/schema.ts';

/**
 * The spec by which a version reads new rows. What columns mean stays as it was trained; how files spell them, and
 * how to score, follow the pipeline as it is now, so that a new alias or date format needs no retraining.
 */
export function readingSpec({ spec: trained, features }: Version, current: Spec): Spec {
  const spellings = Object.entries(trained.columns).flatMap(([name, { aliases }]) => [name, ...aliases]);
  const taken = new Set([...spellings, ...Object.keys(trained.derive)].map(nameKey));
  const columns = Object.entries(trained.columns).map(([name, column]): [string, ColumnSpec] => {
    const now = current.columns[name];
    if (now?.type !== column.type) return [name, column];
    const added = now.aliases.filter((alias) => !taken.has(nameKey(alias)));
    return [name, { ...column, aliases: [...column.aliases, ...added], format: now.format }];
  });
  const { header, encoding, maxUnreadable } = current.data;
  return {
    ...trained,
    columns: Object.fromEntries(columns),
    features: features.map(({ name }) => name),
    data: { ...trained.data, header: header ?? trained.data.header, encoding, maxUnreadable },
    scoring: current.scoring,
  };
}
