import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { Language, Parser } from 'web-tree-sitter';

await Parser.init();
const grammar = createRequire(import.meta.url).resolve('tree-sitter-bicep/tree-sitter-bicep.wasm');
const parser = new Parser().setLanguage(await Language.load(grammar));

const parts = (node) => node.namedChildren.filter(({ type }) => type !== 'comment');

/** The lines that do not parse. */
export function syntaxErrors(source) {
  const inside = (node) =>
    node.isError || node.isMissing ? [node.startPosition.row + 1] : node.children.flatMap(inside);
  return inside(parser.parse(source).rootNode);
}

/** A node as plain data, with variables written out. What only Azure can work out stays as its source text. */
function evaluate(node, variables) {
  const valueIn = (child) => evaluate(child, variables);
  const children = parts(node);
  switch (node.type) {
    case 'object':
      return Object.fromEntries(children.map(parts).map(([key, value]) => [key.text, valueIn(value)]));
    case 'array':
      return children.map(valueIn);
    case 'string':
      return node.text.slice(1, -1);
    case 'number':
    case 'boolean':
      return JSON.parse(node.text);
    case 'identifier':
      return variables.has(node.text) ? valueIn(variables.get(node.text)) : node.text;
    case 'member_expression':
      return variables.has(children[0].text) ? valueIn(children[0])[children[1].text] : node.text;
    case 'for_statement':
      return { ...valueIn(children[2]), each: valueIn(children[1]) };
    case 'if_statement':
      return valueIn(children[1]);
    default:
      return node.text;
  }
}

/** A template's declarations. A resource that is declared in a loop has the loop's list as `each`. */
export function readTemplate(path) {
  const source = readFileSync(path, 'utf8');
  const { rootNode } = parser.parse(source);
  const declared = (kind) => rootNode.descendantsOfType(`${kind}_declaration`).map(parts);
  const variables = new Map(declared('variable').map(([name, value]) => [name.text, value]));
  const resources = declared('resource').map(([symbol, type, body]) => ({
    ...evaluate(body, variables),
    symbol: symbol.text,
    type: evaluate(type),
    existing: symbol.parent.children.some(({ type }) => type === 'existing'),
  }));
  const names = (kind) => declared(kind).map(([name]) => name.text);
  const loopNames = rootNode.descendantsOfType('for_statement').flatMap((loop) => parts(loop)[0].text.match(/\w+/g));
  const known = [...['parameter', 'variable', 'resource', 'output'].flatMap(names), ...loopNames];
  const isLabel = (node) =>
    ['object_property', 'call_expression'].includes(node.parent.type) && node.parent.firstNamedChild.equals(node);
  return {
    source,
    resources,
    parameters: names('parameter'),
    outputs: names('output'),
    variable: (name) => evaluate(variables.get(name), variables),
    ofType: (type) => resources.filter((resource) => resource.type.startsWith(`${type}@`)),
    undeclared: rootNode
      .descendantsOfType('identifier')
      .filter((node) => !isLabel(node) && !known.includes(node.text))
      .map(({ text }) => text),
  };
}
