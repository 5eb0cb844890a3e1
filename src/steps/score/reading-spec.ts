import { nameKey } from '../../core/text.ts';
import type { Version } from '../../documents/version.ts';
import { type ColumnSpec, formatOf } from '../../spec/column.ts';
import type { Spec } from '../../spec/schema.ts';

/**
 * The spec by which a version reads new rows. What columns mean stays as it was trained; how files spell them, and
 * how to score, follow the pipeline as it is now, so that a new alias or date format needs no retraining.
 */
export function readingSpec({ spec: trained, features, learned }: Version, current: Spec): Spec {
  const spellings = Object.entries(trained.columns).flatMap(([name, { aliases }]) => [name, ...aliases]);
  const taken = new Set([...spellings, ...Object.keys(trained.derive)].map(nameKey));
  const shown = new Map(learned?.columns.map((column) => [column.name, column]));
  const columns = Object.entries(trained.columns).map(([name, column]): [string, ColumnSpec] => {
    const now = current.columns[name]?.type === column.type ? current.columns[name] : column;
    const { unit, distinctFrom = [] } = shown.get(name) ?? {};
    const added = now.aliases.filter((alias) => !taken.has(nameKey(alias)) || distinctFrom.includes(alias));
    // A version that learned nothing of its files is older than units, and was trained on durations as they were stored.
    const unitByAge = learned || column.type !== 'number' ? undefined : 'stored';
    return [
      name,
      {
        ...column,
        aliases: [...column.aliases, ...added],
        format: now.format,
        unit: column.unit ?? unit ?? now.unit ?? unitByAge,
        distinctFrom: [...(column.distinctFrom ?? []), ...distinctFrom],
      },
    ];
  });
  const { header, encoding, sheet, maxUnreadable } = current.data;
  return {
    ...trained,
    columns: Object.fromEntries(columns),
    features: features.map(({ name }) => name),
    data: { ...trained.data, header: header ?? trained.data.header, encoding, sheet, maxUnreadable },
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
