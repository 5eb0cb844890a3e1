// The names by which one part of a pipeline file refers to a column in another.
import { nameKey, suggest } from '../core/text.ts';
import type { Spec } from '../spec/schema.ts';
import { refuse } from './sql/expression.ts';
import { isChanging } from './sql/syntax.ts';

/** Each spelling with its column's own name, aliases included. */
function spellingsIn({ columns, derive }: Spec): [spelling: string, name: string][] {
  return [
    ...Object.entries(columns).flatMap(([name, { aliases }]) =>
      [name, ...aliases].map((spelling): [string, string] => [spelling, name]),
    ),
    ...Object.keys(derive).map((name): [string, string] => [name, name]),
  ];
}

/** Files decide the names of declared columns, so two of those may differ by as little as their case. */
export function checkNames(spec: Spec): void {
  if (Object.keys(spec.columns).length === 0) throw refuse('columns', 'declare at least one column.');
  const owners = new Map<string, string>();
  for (const [name, { aliases }] of Object.entries(spec.columns)) {
    for (const spelling of [name, ...aliases]) {
      const owner = owners.get(spelling) ?? name;
      if (owner !== name) throw refuse(`columns.${name}`, `"${spelling}" is also a name of columns.${owner}.`);
      owners.set(spelling, name);
    }
  }
  const keys = new Map([...owners].map(([spelling, name]) => [nameKey(spelling), `columns.${name}`]));
  for (const name of Object.keys(spec.derive)) {
    const owner = keys.get(nameKey(name));
    if (owner)
      throw refuse(
        `derive.${name}`,
        `"${name}" is also a name of ${owner}, since names match ignoring case, spaces, "_" and "-".`,
      );
    keys.set(nameKey(name), `derive.${name}`);
  }
}

/** Finds a column's own name by a spelling of it or of an alias: the exact one, or else the only one that is near. */
export function nameFinder(spec: Spec): (name: string) => string | undefined {
  const spellings = spellingsIn(spec);
  const indexes = [(name: string) => name, (name: string) => name.toLowerCase(), nameKey].map((keyOf) => {
    const owners = new Map<string, string | undefined>();
    for (const [spelling, name] of spellings) {
      const key = keyOf(spelling);
      owners.set(key, owners.has(key) && owners.get(key) !== name ? undefined : name);
    }
    return (name: string) => owners.get(keyOf(name));
  });
  return (name) => indexes.map((find) => find(name)).find((found) => found !== undefined);
}

export function unknownColumn(spec: Spec, key: string, name: string): Error {
  if (isChanging(name))
    return refuse(key, `${name} does not depend on the row alone, so results could not be repeated.`);
  const known = [...Object.keys(spec.columns), ...Object.keys(spec.derive)];
  return refuse(key, `"${name}" is not under "columns" or "derive". ${suggest(name, known)}`);
}
