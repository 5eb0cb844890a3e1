import { nameKey } from '../../core/text.ts';
import type { Version } from '../../documents/version.ts';
import { type ColumnSpec, formatOf } from '../../spec/column.ts';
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

export function hadDecimalCommas({ formats }: Version): boolean {
  return formats.some(({ format }) => format === 'decimal-comma');
}

/** A new format is right for new files, and misreads files like the old ones. */
export function changedFormatWarnings({ spec: trained, formats, version }: Version, reading: Spec): string[] {
  return Object.entries(reading.columns).flatMap(([name, { type, format }]) => {
    const now = formatOf(type, format);
    const shown = formats.filter(({ column }) => column === name).map((entry) => entry.format);
    const before = [formatOf(type, trained.columns[name].format) ?? shown].flat();
    if (!now || before.length === 0 || before.includes(now)) return [];
    return [`"${name}" is read as ${now}, as the pipeline now says; version ${version} was trained on ${before[0]}.`];
  });
}
