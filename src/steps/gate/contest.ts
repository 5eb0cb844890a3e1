// Scores a run's best models and the champion's on the same rows.
import { gather, numbersOf, rowsWhere, type Table } from '../../core/table.ts';
import { ROW } from '../../data/shards.ts';
import type { ModelResult, Version } from '../../documents/version.ts';
import { baselineFault, type Contenders, type Judgement, judgeTarget, type Rules } from '../../gate/judge.ts';
import { measureSkill, type Skill, skillMetrics } from '../../gate/skill.ts';
import { type Suspect, suspectFiles } from '../../gate/suspect-files.ts';
import { constantOutput, groupingsOf } from '../../gate/trial.ts';
import { baselineOutput } from '../../metrics/baseline.ts';
import { knownLabels, labelsOf } from '../../metrics/labels.ts';
import { type Model, predict } from '../../model/model.ts';
import type { RunContext } from '../train/context.ts';
import { inputsOf } from '../train/inputs.ts';
import { modelColumns } from '../train/rows.ts';
import { withTestRows } from '../train/test-rows.ts';
import { errorsByFile, fileOfRows, trainingFileErrors, type Witnesses, witnessesOf } from './file-errors.ts';
import { measuredModels, type Rival } from './rival.ts';
import { columnsToRecognise, trainedOn } from './trained-rows.ts';

export interface TargetFindings extends Partial<Omit<Judgement, 'wild'>> {
  skill: Skill[];
  suspects: Suspect[];
  wild: { file: string; row: number }[];
}

export interface Findings {
  /** The test rows that were read, and those of them that the champion trained on. */
  rows: number;
  leftOut: number;
  sampleOf?: number;
  /** The files that have test rows. */
  files: string[];
  targets: Record<string, TargetFindings>;
}

export interface Contest {
  context: RunContext;
  challenger: Version;
  models: Map<string, Model>;
  /** The champion, if the two can be compared. */
  rival?: Rival;
  /** The names of the run's files, by position. */
  files: string[];
}

interface TestRows {
  table: Table;
  fileOf: Uint32Array;
  trained: Uint8Array;
  groupings: Uint32Array[];
}

function bestOf(version: Version | undefined, target: string): ModelResult | undefined {
  const result = version?.targets[target];
  return result?.models[result.best];
}

function rulesOf({ challenger, rival }: Contest, target: string): Rules {
  return {
    metric: challenger.targets[target].metric,
    tolerance: challenger.spec.promote.tolerance,
    thresholds: {
      champion: bestOf(rival?.version, target)?.threshold,
      challenger: bestOf(challenger, target)?.threshold,
    },
  };
}

function examineTarget(contest: Contest, test: TestRows, target: string, inTraining: Witnesses): TargetFindings {
  const { challenger, models, rival, files } = contest;
  const result = challenger.targets[target];
  const { rows, outcomes } = knownLabels(labelsOf(test.table, target, result.classes, challenger.spec.targets[target]));
  const theirs = rival?.models.get(target);
  const outputs = {
    challenger: predict(models.get(target) as Model, test.table, rows),
    baseline: constantOutput(result.baselineOutput ?? baselineOutput(outcomes), rows.length),
  };
  const champion = theirs && predict(theirs, test.table, rows);
  const solo = { outcomes, outputs, groupings: test.groupings.map((grouping) => gather(grouping, rows)) };
  const skill = skillMetrics(result.metric, outcomes.classCount).flatMap((metric) => measureSkill(metric, solo) ?? []);

  const fileOf = gather(test.fileOf, rows);
  const inTest = errorsByFile({ outcomes, challenger: outputs.challenger, champion }, fileOf, files, true);
  const suspects = files.length > 1 ? suspectFiles(...witnessesOf(contest, target, [inTest, inTraining])) : [];
  const rules = rulesOf(contest, target);
  if (!champion) return { skill, suspects, wild: [], faults: [baselineFault(rules, solo) ?? []].flat() };

  const trial: Contenders = { ...solo, outputs: { ...outputs, champion } };
  const named = new Set(suspects.map(({ file }) => file));
  const { wild, ...judgement } = judgeTarget(rules, {
    trial,
    fresh: rowsWhere(rows.length, (at) => test.trained[rows[at]] === 0),
    had: rival?.skill[target] ?? [],
    tested: bestOf(rival?.version, target)?.test[rules.metric],
    isSuspect: (at) => named.has(files[fileOf[at]]),
  });
  const numbers = numbersOf(test.table, ROW);
  return {
    ...judgement,
    skill,
    suspects,
    wild: wild.map((at) => ({ file: files[fileOf[at]], row: numbers[rows[at]] })),
  };
}

/** Without a `rival`, only the challenger's own skill and suspect files are found. */
export async function examine(context: RunContext, challenger: Version, rival?: Rival): Promise<Findings> {
  const { blobs } = context;
  const files = (await inputsOf(blobs, challenger)).files.map(({ name }) => name);
  const contest: Contest = { context, challenger, rival, files, models: await measuredModels(blobs, challenger) };
  const names = [
    ...modelColumns(context),
    ...(rival ? columnsToRecognise(rival.version, challenger, rival.reading) : []),
    ROW,
    ...context.reading.splitKey,
  ];
  return withTestRows(context, names, async (table, runs) => {
    const trained = rival
      ? await trainedOn(blobs, rival.version, challenger, table, runs)
      : new Uint8Array(table.length);
    const test = { table, trained, fileOf: fileOfRows(runs), groupings: groupingsOf(context.reading, table) };
    const inTraining = await trainingFileErrors(contest, runs);
    const targets = Object.keys(challenger.targets).map((name) => [
      name,
      examineTarget(contest, test, name, inTraining(name)),
    ]);
    return {
      rows: table.length,
      sampleOf: table.length < challenger.rows.test ? challenger.rows.test : undefined,
      leftOut: trained.reduce((count, mark) => count + mark, 0),
      files: [...new Set(runs.map(({ file }) => files[file]))],
      targets: Object.fromEntries(targets),
    };
  });
}
