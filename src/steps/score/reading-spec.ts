import type { Spec } from '../../spec/schema.ts';

/**
 * The spec by which a version reads new rows. What columns mean stays as it was trained; how files spell them, and
 * how to score, follow the pipeline as it is now, so that a new alias or date format needs no retraining.
 */
export function readingSpec(trained: Spec, current: Spec): Spec {
  const columns = Object.entries(trained.columns).map(([name, column]) => [
    name,
    current.columns[name]?.type === column.type ? { ...current.columns[name], missing: column.missing } : column,
  ]);
  const { header, encoding, maxUnreadable } = current.data;
  return {
    ...trained,
    columns: Object.fromEntries(columns),
    data: { ...trained.data, header: header ?? trained.data.header, encoding, maxUnreadable },
    scoring: current.scoring,
  };
}
