import { command, version, wholeNumber } from './command.ts';

command('models <pipeline>', 'list the versions, the champion and its history', 'models houses').action(
  async (pipeline, flags) => (await import('../registry.ts')).models(pipeline, flags),
);

command(
  'query <pipeline> <sql>',
  "run one SELECT over a version's cleaned rows, the table data",
  'query houses "SELECT split, avg(price) FROM data GROUP BY 1"',
)
  .option('--version <n>', 'use this version and not the champion', version)
  .option('--max-rows <n>', 'the most rows to show', wholeNumber(1, 1_000_000))
  .action(async (pipeline, sql, flags) => (await import('../registry.ts')).query(pipeline, sql, flags));

command('report <pipeline>', "write a version's HTML report", 'report houses --out houses.html')
  .requiredOption('--out <file>', 'write the report here')
  .option('--version <n>', 'use this version and not the champion', version)
  .action(async (pipeline, flags) => (await import('../registry.ts')).report(pipeline, flags));

command('export <pipeline>', "write a version's best models as one ONNX graph", 'export houses --out houses.onnx')
  .requiredOption('--out <file>', 'write the graph here')
  .option('--version <n>', 'use this version and not the champion', version)
  .option('--model <target:model...>', "export this model in place of its target's best")
  .action(async (pipeline, flags) => (await import('../export.ts')).exportModels(pipeline, flags));
