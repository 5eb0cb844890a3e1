import type { Connection } from '@duckdb/node-bindings';
import { createCache } from '../core/cache.ts';
import type { Column, Feature } from '../core/table.ts';
import { listOf } from '../core/text.ts';
import type { ValueType } from '../spec/column.ts';
import type { Spec } from '../spec/schema.ts';
import { leakingFeatures } from './leakage.ts';
import { checkNames, nameFinder, unknownColumn } from './plan-names.ts';
import { withSealedEngine } from './sql/engine.ts';
import { columnId, compile, declareColumns, type Expression, refuse, type Scope } from './sql/expression.ts';

export interface TargetPlan {
  name: string;
  task: 'classification' | 'regression';
  label: Expression;
  weight?: Expression;
}

/** A pipeline file, checked and resolved. Names are spelled as under `columns` and `derive`. */
export interface ReadingPlan {
  spec: Spec;
  features: Feature[];
  /** The declared columns, then the derived ones. */
  columns: { name: string; kind: Column['kind'] }[];
  splitKey: string[];
  splitBy?: string;
  /** A join key need not be declared. */
  joinKey: string[];
  /** Nor need the key by which late labels find their rows. */
  scoringKey: string[];
  warnings: string[];
  declared: Map<string, Expression>;
  derived: Map<string, Expression>;
  rules: Expression[];
  targets: TargetPlan[];
}

type Columns = Map<string, Expression>;

const kindOf = (type: ValueType): Column['kind'] => (type === 'boolean' ? 'category' : type);

function declaredColumns(spec: Spec): Columns {
  const columns = Object.entries(spec.columns).map(([name, column], position): [string, Expression] => {
    const type = column.type === 'text' ? 'category' : column.type;
    const term = { id: columnId(position), source: name, operation: 'column', operands: [] };
    return [
      name,
      { key: `columns.${name}`, sql: columnId(position), type, exact: column.exact, reads: [], sources: [name], term },
    ];
  });
  return new Map(columns);
}

/** A scope that compiles each derived column when it is first named, so they may stand in any order. */
function scopeOf(connection: Connection, spec: Spec, declared: Columns): Scope {
  const find = nameFinder(spec);
  const compiled = new Map(declared);
  const underway: string[] = [];
  const scope: Scope = {
    connection,
    async resolve(spelling, key) {
      const name = find(spelling);
      if (name === undefined) throw unknownColumn(spec, key, spelling);
      if (underway.includes(name)) {
        throw refuse(
          key,
          `it depends on itself: ${[...underway.slice(underway.indexOf(name)), name].join(' reads ')}.`,
        );
      }
      underway.push(name);
      const expression = compiled.get(name) ?? (await compile(scope, `derive.${name}`, spec.derive[name]));
      underway.pop();
      compiled.set(name, expression);
      return { name, expression };
    },
  };
  return scope;
}

async function compileAs(
  scope: Scope,
  key: string,
  text: string,
  types: ValueType[],
  need: string,
): Promise<Expression> {
  const expression = await compile(scope, key, text);
  if (!types.includes(expression.type)) throw refuse(key, `it gives a ${expression.type}, but ${need}.`);
  return expression;
}

async function planTargets(scope: Scope, spec: Spec): Promise<TargetPlan[]> {
  const targets: TargetPlan[] = [];
  for (const [name, { task, label: labelSql, weight: weightSql }] of Object.entries(spec.targets)) {
    const key = `targets.${name}`;
    const label = await (task === 'regression'
      ? compileAs(scope, `${key}.label`, labelSql, ['number', 'boolean'], 'regression needs a number')
      : compileAs(scope, `${key}.label`, labelSql, ['number', 'boolean', 'category'], 'a class cannot be one'));
    if (label.sources.length === 0) throw refuse(label.key, 'it reads no column. Write a name without single quotes.');
    const weight =
      weightSql && (await compileAs(scope, `${key}.weight`, weightSql, ['number'], 'a weight is a number'));
    targets.push({ name, task, label, weight: weight || undefined });
  }
  return targets;
}

function listedFeatures(names: string[], columns: Columns, targets: TargetPlan[]): Columns {
  const features: Columns = new Map();
  for (const name of names) {
    const column = columns.get(name) as Expression;
    if (features.has(name)) throw refuse('features', `"${name}" is listed twice.`);
    if (column.type === 'timestamp') {
      throw refuse(
        'features',
        `"${name}" is a timestamp. Derive a number from it, such as hour(${name}), and list that.`,
      );
    }
    features.set(name, column);
  }
  for (const { name, label } of targets) {
    const leaks = leakingFeatures(label, features);
    if (leaks.length === 0) continue;
    const remedy = 'A model would read the answer instead of predicting it: list only what is known beforehand.';
    throw refuse('features', `the label of "${name}" can be computed from ${listOf(leaks)}. ${remedy}`);
  }
  return features;
}

function defaultFeatures(columns: Columns, targets: TargetPlan[], warnings: string[]): Columns {
  const read = new Set(targets.flatMap(({ label }) => label.reads));
  const features = new Map([...columns].filter(([name, { type }]) => type !== 'timestamp' && !read.has(name)));
  for (const { name, label } of targets) {
    const leaks = leakingFeatures(label, features);
    for (const leak of leaks) features.delete(leak);
    if (leaks.length > 0)
      warnings.push(`The features leave out ${listOf(leaks)}, from which "${name}" can be computed.`);
  }
  if (features.size === 0)
    throw refuse('features', 'no column is left to learn from. Declare one that no label reads.');
  return features;
}

/** A string that is made from text is text too. */
function featureOf({ columns }: Spec, name: string, { type, sources }: Expression): Feature {
  const text = type === 'category' && sources.some((source) => columns[source].type === 'text');
  return { name, kind: kindOf(type) as Feature['kind'], ...(text && { text }) };
}

function warnOfBookkeeping({ spec, features, splitKey, targets }: ReadingPlan): string[] {
  const bookkeeping = new Set([...splitKey, ...targets.flatMap(({ weight }) => weight?.term.source ?? [])]);
  const names = spec.features ? [] : features.map(({ name }) => name).filter((name) => bookkeeping.has(name));
  if (names.length === 0) return [];
  return [`The features include ${listOf(names)}, also used as a weight or split key. List "features" to change that.`];
}

async function makePlan(connection: Connection, spec: Spec, trained: boolean): Promise<ReadingPlan> {
  checkNames(spec);
  const declared = declaredColumns(spec);
  await declareColumns(connection, [...declared.values()]);
  const scope = scopeOf(connection, spec, declared);
  const derived: Columns = new Map();
  for (const name of Object.keys(spec.derive)) derived.set(name, (await scope.resolve(name, 'derive')).expression);
  const rules: Expression[] = [];
  for (const [index, rule] of spec.filter.entries()) {
    rules.push(await compileAs(scope, `filter[${index}]`, rule, ['boolean'], 'a rule must be true or false'));
  }
  const targets = await planTargets(scope, spec);

  const all = new Map([...declared, ...derived]);
  const find = nameFinder(spec);
  const named = (key: string, name: string): string => {
    const found = find(name);
    if (found === undefined) throw unknownColumn(spec, key, name);
    return found;
  };
  const warnings: string[] = [];
  const listed = spec.features?.map((name) => named('features', name));
  const chosen = listed ? listedFeatures(listed, all, trained ? [] : targets) : defaultFeatures(all, targets, warnings);
  const features = [...chosen].map(([name, expression]) => featureOf(spec, name, expression));
  const splitKey = (spec.split.key ?? []).map((name) => named('split.key', name));
  const splitBy = spec.split.by && named('split.by', spec.split.by);
  if (splitBy && all.get(splitBy)?.type !== 'timestamp') throw refuse('split.by', `"${splitBy}" is not a timestamp.`);
  const joinKey = (spec.data.join?.on ?? []).map((name) => find(name) ?? name);
  const derivedKey = joinKey.find((name) => derived.has(name));
  if (derivedKey) throw refuse('data.join.on', `"${derivedKey}" is derived. Join on columns that the files hold.`);

  const scoringKey = (spec.scoring.key ?? []).map((name) => find(name) ?? name);
  const derivedId = scoringKey.find((name) => derived.has(name));
  if (derivedId) throw refuse('scoring.key', `"${derivedId}" is derived. Name columns that the files hold.`);

  const columns = [...all].map(([name, { type }]) => ({ name, kind: kindOf(type) }));
  const plan = {
    spec,
    features,
    columns,
    splitKey,
    splitBy,
    joinKey,
    scoringKey,
    warnings,
    declared,
    derived,
    rules,
    targets,
  };
  warnings.push(...warnOfBookkeeping(plan));
  return plan;
}

// A worker reads many files for one pipeline.
const plans = createCache<ReadingPlan>(16);

/**
 * Checks everything in a pipeline file that concerns columns and SQL. The plan is shared: do not change it.
 * The features of a `trained` spec are not judged again, so that a stricter release still opens older versions.
 */
export function planReading(spec: Spec, { trained = false } = {}): Promise<ReadingPlan> {
  const text = JSON.stringify(spec);
  return plans.get(`${trained} ${text}`, () =>
    withSealedEngine((connection) => makePlan(connection, JSON.parse(text), trained)),
  );
}
