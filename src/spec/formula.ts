import { InputError } from '../core/errors.ts';
import { formatCount, nameKey, suggest } from '../core/text.ts';

export interface Formula {
  /** Each term is a feature's name, or several for an interaction. Main effects come first, as in R. */
  terms: string[][];
  intercept: boolean;
}

interface Token {
  text: string;
  /** A `word` is a bare name, a number or the dot; a `name` stood in backquotes. */
  kind: 'word' | 'name' | 'symbol';
}

/** Terms by a key that ignores the order of their features, since a:b is b:a. */
type Terms = Map<string, string[]>;

const MOST_TERMS = 5000;
const MOST_NESTING = 50;

/** Reads R's notation: `~ a + b + a:b`, with `.`, `-`, `*`, `^`, parentheses, `+0`, `-1` and backquoted names. */
export function parseFormula(formula: string, features: string[], targetNames: string[]): Formula {
  return new FormulaParser(formula, features).parse(targetNames);
}

function tokenize(formula: string): Token[] {
  return [...formula.matchAll(/`((?:[^`\\]|\\.)*)`|([\p{L}\p{M}\p{N}_.]+)|\S/gu)].map(([text, quoted, word]) =>
    quoted === undefined
      ? { text, kind: word === undefined ? 'symbol' : 'word' }
      : { text: quoted.replace(/\\([`\\])/g, '$1'), kind: 'name' },
  );
}

function findName(name: string, known: string[]): string | undefined {
  return known.includes(name) ? name : known.find((other) => nameKey(other) === nameKey(name));
}

/** One method for each level of precedence, loosest first: `+` and `-`, `*`, `:`, `^`. */
class FormulaParser {
  private readonly formula: string;
  private readonly features: string[];
  private readonly tokens: Token[];
  private position = 0;
  private depth = 0;
  private intercept = true;

  constructor(formula: string, features: string[]) {
    this.formula = formula;
    this.features = features;
    this.tokens = tokenize(formula);
  }

  parse(targetNames: string[]): Formula {
    this.leftSide(targetNames);
    const terms = [...this.sum().values()].sort((a, b) => a.length - b.length);
    if (this.position < this.tokens.length) this.unexpected('"+", "-", "*", ":" or "^"');
    if (terms.length === 0) this.fail('it leaves no feature. Name at least one, or "." for all.');
    return { terms, intercept: this.intercept };
  }

  private leftSide(targetNames: string[]): void {
    const tilde = this.tokens.findIndex(({ text, kind }) => kind === 'symbol' && text === '~');
    if (tilde < 0) this.fail('it has no "~". Write it as "~ a + b".');
    const left = this.tokens.slice(0, tilde).map(({ text }) => text);
    if (tilde > 0 && findName(left.join(''), targetNames) === undefined) {
      const name = left.join('');
      this.fail(`the left side "${name}" is not this target; it may be left out. ${suggest(name, targetNames)}`);
    }
    this.position = tilde + 1;
  }

  private sum(): Terms {
    const terms: Terms = new Map();
    for (let sign: string | undefined = this.take('+', '-') ?? '+'; sign; sign = this.take('+', '-')) {
      const constant = this.take('0', '1');
      if (constant) this.intercept = (constant === '1') === (sign === '+');
      else if (sign === '+') this.include(terms, this.product().values());
      else for (const key of this.product().keys()) terms.delete(key);
    }
    return terms;
  }

  private product(): Terms {
    const terms = this.interaction();
    while (this.take('*')) {
      const right = this.interaction();
      this.include(terms, [...right.values(), ...this.interact(terms, right).values()]);
    }
    return terms;
  }

  private interaction(): Terms {
    let terms = this.power();
    while (this.take(':')) terms = this.interact(terms, this.power());
    return terms;
  }

  private power(): Terms {
    const base = this.atom();
    if (!this.take('^')) return base;
    const degree = this.tokens[this.position]?.text ?? '';
    if (!/^[1-9]\d*$/.test(degree)) this.unexpected('a whole number from 1');
    this.position++;
    let terms = base;
    for (let reached = 1; reached < Math.min(Number(degree), base.size); reached++) terms = this.interact(terms, base);
    return terms;
  }

  private atom(): Terms {
    if (this.take('(')) return this.group();
    const names = this.take('.') ? this.features : [this.feature()];
    return new Map(names.map((name) => [JSON.stringify([name]), [name]]));
  }

  private group(): Terms {
    if (++this.depth > MOST_NESTING) this.fail(`its parentheses nest deeper than ${MOST_NESTING}.`);
    const terms = this.sum();
    if (!this.take(')')) this.unexpected('")"');
    this.depth--;
    return terms;
  }

  private feature(): string {
    const token = this.tokens[this.position];
    if (!token || token.kind === 'symbol') this.unexpected('a feature');
    this.position++;
    if (this.take('(')) this.fail(`"${token.text}(...)" is a function. Compute it in "derive" and name that column.`);
    const feature = findName(token.text, this.features);
    if (feature !== undefined) return feature;
    const isPart = this.features.some((name) => name.split(/[^\p{L}\p{N}_.]/u).includes(token.text));
    const advice = isPart ? ' Put a name that has spaces or punctuation in backquotes.' : '';
    return this.fail(`"${token.text}" is not a feature. ${suggest(token.text, this.features)}${advice}`);
  }

  private interact(left: Terms, right: Terms): Terms {
    const terms: Terms = new Map();
    for (const a of left.values()) {
      for (const b of right.values()) this.include(terms, [[...new Set([...a, ...b])]]);
    }
    return terms;
  }

  private include(terms: Terms, more: Iterable<string[]>): void {
    for (const term of more) {
      const key = JSON.stringify(term.toSorted());
      if (!terms.has(key)) terms.set(key, term);
    }
    if (terms.size > MOST_TERMS) this.fail(`it has over ${formatCount(MOST_TERMS)} terms. Cross fewer features.`);
  }

  private take(...texts: string[]): string | undefined {
    const token = this.tokens[this.position];
    if (!token || token.kind === 'name' || !texts.includes(token.text)) return undefined;
    this.position++;
    return token.text;
  }

  private unexpected(wanted: string): never {
    const token = this.tokens[this.position];
    if (token?.text === '`') this.fail('a backquote is never closed.');
    this.fail(`expected ${wanted}, but found ${token ? `"${token.text}"` : 'the end'}.`);
  }

  private fail(problem: string): never {
    throw new InputError(`Formula "${this.formula}": ${problem}`);
  }
}
