import type { Expression, Term } from './sql/expression.ts';

/** Operations that keep only a part of a value, from which the value cannot be worked out again. */
const takesAPart = new RegExp(
  '^(?:date_?part|date_?trunc|time_bucket|strftime|century|decade|(?:iso)?year(?:week)?|quarter|month(?:name)?|' +
    'week(?:day|ofyear)?|day(?:name|ofmonth|ofweek|ofyear)?|isodow|hour|minute|second|' +
    'left|right|substr(?:ing)?|split_part|regexp_extract|array_(?:slice|extract)|len(?:gth)?|operator_is_(?:not_)?null)$',
);

/** The terms that a feature gives away: itself and its operands, since arithmetic and comparisons hide little. */
function revealedBy(term: Term): string[] {
  return [term.id, ...(takesAPart.test(term.operation) ? [] : term.operands.flatMap(revealedBy))];
}

function readsAnything(term: Term): boolean {
  return term.source !== undefined || term.operands.some(readsAnything);
}

/** The features from which the label can be computed outright, or none if it cannot. */
export function leakingFeatures(label: Expression, features: Map<string, Expression>): string[] {
  const revealed = [...features].map(([name, { term }]) => ({ name, ids: new Set(revealedBy(term)) }));
  const culprits = (term: Term): string[] | undefined => {
    if (!readsAnything(term)) return [];
    const direct = revealed.filter(({ ids }) => ids.has(term.id)).map(({ name }) => name);
    const parts = term.operands.map(culprits);
    const fromParts = parts.length > 0 && parts.every((part) => part !== undefined) ? parts.flat() : [];
    return direct.length + fromParts.length > 0 ? [...direct, ...fromParts] : undefined;
  };
  return [...new Set(culprits(label.term))];
}
