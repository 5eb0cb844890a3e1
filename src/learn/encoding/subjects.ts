// Which categories, and which pairs of them, get target statistics.
import type { CategoryEncoding } from '../../features/cells.ts';
import { type Cells, canPair, cellSizes, everyPair, fitCategory, levelCells } from '../../features/pairs.ts';
import type { TrainingSet } from '../learner.ts';
import type { CrossFolds } from './cross-folds.ts';
import type { Target } from './targets.ts';
import { usefulPairs } from './useful-pairs.ts';

/** A category's name, or those of a pair. */
export type Subject = string[];

export interface StatisticsPlan {
  /** The categories that get statistics of their own. */
  singles: string[];
  /** The others, which may be in pairs. */
  partners: string[];
  mostPairs: number;
  /** Whether two of `partners` may pair. */
  anyPair: boolean;
}

const MOST_LEVELS = 200_000;
/** With a smaller share of rows whose level recurs, a column is an identifier. */
const LEAST_RECURRING = 0.05;

interface Levels {
  category: CategoryEncoding;
  cells: Cells;
}

/** The levels of a set's categories, each found once. */
export class FittedLevels {
  readonly #set: TrainingSet;
  readonly #known = new Map<string, Levels>();

  constructor(set: TrainingSet) {
    this.#set = set;
  }

  /** Those that a model saves. */
  of(name: string): Levels {
    const levels = this.#known.get(name) ?? this.#fit(name, MOST_LEVELS);
    this.#known.set(name, levels);
    return levels;
  }

  /** A cell for every level, or pair of levels, however rare. */
  everyCell(subject: Subject): Cells {
    const [first, second] = subject.map((name) => this.#fit(name, Number.POSITIVE_INFINITY).cells);
    if (!second) return first;
    return canPair(first, second)
      ? everyPair(first, second)
      : everyPair(this.of(subject[0]).cells, this.of(subject[1]).cells);
  }

  #fit(name: string, mostCells: number): Levels {
    const { table, rows } = this.#set;
    const category = fitCategory(name, table, rows, { fewestRows: 1, mostCells });
    return { category, cells: levelCells(category, table, rows) };
  }
}

function isIdentifier(cells: Cells): boolean {
  const recurring = cellSizes(cells).reduce((sum, size) => (size > 1 ? sum + size : sum), 0);
  return recurring < LEAST_RECURRING * cells.cells.length;
}

/** With `clusters`, only rows of different folds vouch for a pair. */
export function chooseSubjects(
  { singles, partners, mostPairs, anyPair }: StatisticsPlan,
  levels: FittedLevels,
  targets: Target[],
  clusters?: CrossFolds,
): Subject[] {
  const names = [...singles, ...(mostPairs > 0 ? partners : [])].filter((name) => !isIdentifier(levels.of(name).cells));
  const isWanted = (a: number, b: number): boolean =>
    anyPair || singles.includes(names[a]) || singles.includes(names[b]);
  const cells = names.map((name) => levels.of(name).cells);
  return [
    ...names.filter((name) => singles.includes(name)).map((name) => [name]),
    ...usefulPairs(cells, targets, mostPairs, { isWanted, clusters }).map((pair) => pair.map((place) => names[place])),
  ];
}
