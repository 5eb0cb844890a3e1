import { readFileSync } from 'node:fs';
import { Command, InvalidArgumentError, Option } from 'commander';

function wholeNumber(least: number, most: number): (text: string) => number {
  return (text) => {
    if (/^\d+$/.test(text) && Number(text) >= least && Number(text) <= most) return Number(text);
    throw new InvalidArgumentError(`Give a whole number from ${least} to ${most}.`);
  };
}

const version = wholeNumber(1, 999_999);
const port = wholeNumber(0, 65_535);
const manifest = JSON.parse(readFileSync(new URL('../../../package.json', import.meta.url), 'utf8')) as {
  version: string;
};

export const program = new Command('fanfold')
  .description('Machine learning on tables, as an Azure Functions app.')
  .version(manifest.version)
  // Lets a command have a --version of its own.
  .enablePositionalOptions()
  .exitOverride()
  .showHelpAfterError('Add --help for usage.')
  .addHelpText(
    'after',
    `
Examples:
  fanfold init houses.csv --label price > houses.json
  fanfold train houses.json --data houses.csv --report houses.html
  fanfold score houses new.csv --out scores.csv

Exit status: 0 for success, 2 for bad input, 1 otherwise.`,
  );

function command(usage: string, description: string, ...examples: string[]): Command {
  return program
    .command(usage)
    .description(description)
    .optionsGroup('Where and how:')
    .option('--json', 'print one JSON value')
    .option('--home <dir>', 'folder of local state', '.fanfold')
    .option('--workers <n>', 'local worker processes (default: one a core, up to 8)', wholeNumber(1, 256))
    .addOption(new Option('--url <url>', 'use the app that runs there, and no local state').conflicts('home'))
    .addOption(new Option('--key <key>', 'the function key').env('FANFOLD_KEY'))
    .addOption(
      new Option(
        '--storage <storage>',
        'with --url: a connection string or SAS URL, in place of your Azure sign-in',
      ).env('FANFOLD_STORAGE'),
    )
    .optionsGroup('Options:')
    .addHelpText('after', `\nExamples:\n${examples.map((example) => `  fanfold ${example}`).join('\n')}`);
}

// Each command loads its own code, so that --help and mistakes are answered at once.
const registry = () => import('./registry.ts');

command(
  'train <spec>',
  'upload data, train, and show the leaderboard; <spec> is a pipeline file or the name of a shipped one',
  'train houses.json --data houses.csv',
  'train taxi-yellow --data 2019/ --test 2020-01.parquet --report taxi.html',
)
  .option('--data <path...>', "files or folders to train on (default: the spec's own, already in storage)")
  .option('--test <path...>', 'files or folders of test rows')
  .option('--join <path...>', 'files or folders for data.join')
  .option('--report <file>', 'write the HTML report here')
  .action(async (spec, flags) => (await import('./train.ts')).train(spec, flags));

command(
  'score <pipeline> <file>',
  'score a file',
  'score houses new.xlsx --out scores.csv --rejects rejects.csv',
  'score houses new.csv --out why.parquet --explain',
)
  .requiredOption('--out <file>', 'write the scores here')
  .option('--rejects <file>', 'write the rejected rows here, as CSV')
  .addOption(
    new Option('--format <format>', "default: by --out's extension, or else the pipeline's").choices([
      'csv',
      'parquet',
      'jsonl',
    ]),
  )
  .option('--all-models', 'add the predictions of every model')
  .option('--version <n>', 'use this version and not the champion', version)
  .option('--explain', "add each feature's contribution")
  .action(async (pipeline, file, flags) => (await import('./score.ts')).score(pipeline, file, flags));

command(
  'serve',
  'run the routes, the blob watch and the timers on loopback',
  'serve',
  'serve --port 8080 --storage-port 10000 --key secret',
)
  .option('--port <n>', 'port of the routes; 0 picks a free one', port, 7071)
  .option('--storage-port <n>', 'port of the storage emulator; 0 picks a free one', port, 0)
  .action(async (flags) => (await import('./serve.ts')).serve(flags));

command('init <file>', 'print a pipeline file for a table', 'init houses.csv --label price > houses.json')
  .requiredOption('--label <column>', 'the column to predict')
  .option('--name <name>', "the pipeline's name (default: from the file's)")
  .addOption(
    new Option('--task <task>', "default: judged by the label's values").choices(['classification', 'regression']),
  )
  .action(async (file, { label, name, task }) => (await import('./init.ts')).init(file, { label, name, task }));

command('models <pipeline>', 'list the versions, the champion and its history', 'models houses').action(
  async (pipeline, flags) => (await registry()).models(pipeline, flags),
);

command('promote', 'make a version the champion', 'promote houses 3 --reason "Better on last month"')
  .argument('<pipeline>')
  .argument('<n>', "the version's number", version)
  .option('--reason <text>', 'kept in the history')
  .action(async (pipeline, number, flags) => (await registry()).promote(pipeline, number, flags));

command('rollback <pipeline>', 'go back to the champion before this one', 'rollback houses')
  .option('--reason <text>', 'kept in the history')
  .action(async (pipeline, flags) => (await registry()).rollback(pipeline, flags));

command('runs <pipeline>', 'list the training runs', 'runs houses').action(async (pipeline, flags) =>
  (await registry()).runs(pipeline, flags),
);

command(
  'query <pipeline> <sql>',
  "run one SELECT over a version's cleaned rows, the table data",
  'query houses "SELECT split, avg(price) FROM data GROUP BY 1"',
)
  .option('--version <n>', 'use this version and not the champion', version)
  .option('--max-rows <n>', 'the most rows to show', wholeNumber(1, 1_000_000))
  .action(async (pipeline, sql, flags) => (await registry()).query(pipeline, sql, flags));

command('report <pipeline>', "write a version's HTML report", 'report houses --out houses.html')
  .requiredOption('--out <file>', 'write the report here')
  .option('--version <n>', 'use this version and not the champion', version)
  .action(async (pipeline, flags) => (await registry()).report(pipeline, flags));
