import type { Graph, Value } from './graph.ts';

/** Why a model cannot be a graph. The message completes 'The model "m" cannot be exported: ...'. */
export class Inexpressible extends Error {
  /** Completes "Add one ...". */
  readonly remedy: string;

  constructor(message: string, remedy: string) {
    super(message);
    this.remedy = remedy;
  }
}

export function textRefusal(name: string): Inexpressible {
  return new Inexpressible(
    `it reads the text "${name}", and ONNX has no standard operator for its n-grams`,
    `whose "formula" leaves out every text, as "~ . - ${/^[a-z_]\w*$/i.test(name) ? name : `\`${name}\``}" does this one`,
  );
}

/** What a model reads, as a table is to its `predict`. Every column has the shape [N, 1]. */
export interface Scope {
  graph: Graph;
  /** Doubles, with NaN for a missing value. */
  number(name: string): Value;
  /** Strings, with "" for a missing value. `keyOf` gives the spelling by which a level is matched. */
  category(name: string): { column: Value; keyOf(level: string): string };
}

/** The scope with more numbers. Each is put in the graph only if a model asks for it. */
export function withNumbers(scope: Scope, makers: Map<string, () => Value>): Scope {
  const made = new Map<string, Value>();
  return {
    ...scope,
    number(name) {
      const value = made.get(name) ?? makers.get(name)?.() ?? scope.number(name);
      made.set(name, value);
      return value;
    },
  };
}
