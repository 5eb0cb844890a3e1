// The gate's error rates on synthetic rows, by seeded simulation: node bench/gate.js [TRIALS]
import * as random from '../dist/src/core/random.js';
import * as compare from '../dist/src/gate/compare.js';
import * as judge from '../dist/src/gate/judge.js';
import * as skill from '../dist/src/gate/skill.js';
import * as trial from '../dist/src/gate/trial.js';
import { scenarios, simulate } from './gate-scenarios.js';

const gate = { ...random, ...compare, ...judge, ...skill, ...trial };
const trials = Number(process.argv[2] ?? 200);
const percent = (share) => `${Number((100 * share).toFixed(1))}%`;
const passing = ({ passed, moreError }) => `${percent(passed)} (+${Math.round(100 * moreError)}%)`;

console.log(
  '| Rows | Metric | Equal, refused | Worse, passed | Much worse, passed | And with no warning |\n|---|---|---|---|---|---|',
);
for (const scenario of scenarios) {
  const [equal, worse, muchWorse] = [1, 1.5, 2.5].map((blur) =>
    simulate(gate, scenario, { blur, trials: blur === 1 ? trials : trials / 4 }),
  );
  console.log(
    `| ${[scenario.name, `\`${scenario.metric}\``, percent(1 - equal.passed), passing(worse), passing(muchWorse), percent(muchWorse.unwarned)].join(' | ')} |`,
  );
}
