import { counted, listOf } from '../core/text.ts';
import { ANY_NUMBER, LEAF, leafWidth, meanLeaf, type Tree, type TreeModel, treeObjective } from './tree-format.ts';
import { plainTree } from './tree-packing.ts';

/** The first `levels` levels of the first tree: a line for each branch, with its training rows and mean leaf. */
export function describeTree(model: TreeModel, levels: number): string {
  const tree = plainTree(model.trees[0], model);
  const summary = (node: number): string =>
    `${counted(tree.rows[node], 'row')}, ${describeValue(model, meanLeaf(tree, node, leafWidth(model)))}`;
  const lines = [`all: ${summary(0)}`];
  const addBranches = (node: number, indent: string, levelsLeft: number): void => {
    if (tree.feature[node] === LEAF || levelsLeft <= 0) return;
    describeTests(model, tree, node).forEach((test, side) => {
      const child = tree.next[node] + side;
      const goesOn = levelsLeft === 1 && tree.feature[child] !== LEAF;
      lines.push(`${indent}${side === 0 ? '├─' : '└─'} ${test}: ${summary(child)}${goesOn ? ' …' : ''}`);
      addBranches(child, indent + (side === 0 ? '│  ' : '   '), levelsLeft - 1);
    });
  };
  addBranches(0, '', levels);
  return lines.join('\n');
}

/** What sends a row left, and what sends it right. */
function describeTests({ features }: TreeModel, tree: Tree, node: number): string[] {
  const feature = features[tree.feature[node]];
  const { name } = feature;
  const split = tree.split[node];
  let tests: string[];
  if (feature.kind === 'number') {
    if (split === ANY_NUMBER) return [`${name} is not missing`, `${name} is missing`];
    // Twelve digits hide the rounding in a midpoint and still tell large neighbours apart. An encoding needs few.
    const digits = name.startsWith('$') ? 4 : 12;
    tests = ['≤', '>'].map((sign) => `${name} ${sign} ${Number(split.toPrecision(digits))}`);
  } else {
    const levels = tree.levelSets[split].map((level) => feature.levels[level]);
    if (levels.length === 0) return [`${name} is missing`, `${name} is not missing`];
    const verbs = levels.length === 1 ? ['is', 'is not'] : ['is one of', 'is none of'];
    tests = verbs.map((verb) => `${name} ${verb} ${listOf(levels).replace(/\s+/g, ' ')}`);
  }
  tests[1 - tree.missingLeft[node]] += ' (or missing)';
  return tests;
}

const scoreNames = {
  identity: '',
  log: ' to the logarithm',
  logit: ' to the log-odds',
  softmax: ` to the first class's score`,
};

function describeValue(model: TreeModel, values: number[]): string {
  const { ensemble, classCount, base } = model;
  const short = (value: number): number => (Math.abs(value) < 1000 ? Number(value.toPrecision(4)) : Math.round(value));
  if (ensemble === 'boosting') return `adds ${short(values[0])}${scoreNames[treeObjective(model).link]}`;
  if (classCount === 0) return `mean ${short(base[0] + values[0])}`;
  return `${values.length > 1 ? 'probabilities' : 'probability'} ${values.map((p) => p.toFixed(3)).join(' / ')}`;
}
