import { keyOfLevels } from '../core/text.ts';
import { LEAF, type Tree, type TreeFeature, type TreeModel } from './tree-format.ts';
import { packTree, plainTree } from './tree-packing.ts';

/**
 * One model from several of one ensemble and objective, whose features and levels may differ. Boosted scores add up,
 * and a forest averages all the trees. A level that a model did not know goes right at its splits, as it did before.
 * `exact` names the categories in which every spelling is a level of its own.
 */
export function joinTrees(models: TreeModel[], exact: string[] = []): TreeModel {
  const [first] = models;
  const isForest = first.ensemble === 'forest';
  const { features, places } = uniteFeatures(models, exact);
  const base = isForest ? first.base : first.base.map((_, k) => models.reduce((sum, each) => sum + each.base[k], 0));
  const trees = models.flatMap((model, m) => {
    const shifts = model.base.map((own, k) => (isForest ? own - base[k] : 0));
    return model.trees.map((saved) => {
      const tree = renumber(plainTree(saved, model), places[m]);
      tree.values = tree.values.map((value, i) => value + shifts[i % shifts.length]);
      return typeof saved === 'string' ? packTree(tree, features, base.length) : tree;
    });
  });
  return { ...first, features, base, trees };
}

/** Where a model's feature is among the united ones, and where each of its levels is. */
interface Place {
  feature: number;
  levels?: number[];
}

function uniteFeatures(models: TreeModel[], exact: string[]): { features: TreeFeature[]; places: Place[][] } {
  const united = new Map<string, { index: number; feature: TreeFeature; levelPlaces: Map<string, number> }>();
  const placeOf = (own: TreeFeature): Place => {
    const key = `${own.kind} ${own.name}`;
    const empty = own.kind === 'number' ? own : { ...own, levels: [] };
    const entry = united.get(key) ?? { index: united.size, feature: empty, levelPlaces: new Map<string, number>() };
    united.set(key, entry);
    const { index, feature, levelPlaces } = entry;
    if (own.kind === 'number' || feature.kind === 'number') return { feature: index };
    const keyOf = keyOfLevels({ exact: exact.includes(own.name) });
    const levels = own.levels.map((level) => {
      const place = levelPlaces.get(keyOf(level)) ?? feature.levels.push(level) - 1;
      levelPlaces.set(keyOf(level), place);
      return place;
    });
    return { feature: index, levels };
  };
  const places = models.map(({ features }) => features.map(placeOf));
  return { features: [...united.values()].map(({ feature }) => feature), places };
}

function renumber(tree: Tree, places: Place[]): Tree {
  const levelSets = [...tree.levelSets];
  const feature = tree.feature.map((own, node) => {
    if (own === LEAF) return LEAF;
    const { feature: place, levels } = places[own];
    const set = tree.split[node];
    if (levels) levelSets[set] = tree.levelSets[set].map((level) => levels[level]).sort((a, b) => a - b);
    return place;
  });
  return { ...tree, feature, levelSets };
}
