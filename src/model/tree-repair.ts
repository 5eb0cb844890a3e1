import { ANY_NUMBER, LEAF, type Tree, type TreeFeature } from './tree-format.ts';

/**
 * Format 1 could save a split that was trained to send the missing values left and all numbers right as one that sends
 * everything left. No sound split looks like that, and swapping its children gives back the tree that was trained.
 */
export function repairTree(tree: Tree, features: TreeFeature[]): Tree {
  const isFaulty = (node: number): boolean =>
    tree.feature[node] !== LEAF &&
    features[tree.feature[node]].kind === 'number' &&
    tree.split[node] === ANY_NUMBER &&
    tree.missingLeft[node] === 1;
  const faulty = [...tree.feature.keys()].filter(isFaulty);
  if (faulty.length === 0) return tree;

  const repaired = structuredClone(tree);
  for (const node of faulty) repaired.missingLeft[node] = 0;
  for (const left of faulty.map((node) => tree.next[node])) {
    for (const column of [repaired.feature, repaired.split, repaired.missingLeft, repaired.next, repaired.rows]) {
      [column[left], column[left + 1]] = [column[left + 1], column[left]];
    }
  }
  return repaired;
}
