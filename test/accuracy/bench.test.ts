import { mkdirSync } from 'node:fs';
import { expect, it } from 'vitest';
import { runCounted } from '../../bench/accuracy/cpu.js';
import { findTables } from '../../bench/accuracy/tables.js';
import { scratchFolder } from '../support/command.ts';

const { path, write } = scratchFolder();

it('finds tables, and their labels in a README, in a file or by guessing', async () => {
  mkdirSync(path('tables/houses'), { recursive: true });
  for (const file of ['houses/train.csv', 'houses/test.csv', 'cars.csv']) write(`tables/${file}`, 'price,rooms\n1,2\n');
  write('tables/spam.csv', 'Label;text\n1;a\n');
  write(
    'README.md',
    '| Table | Label | Error | Reference |\n|---|---|---|---|\n| `houses` | `price` | RMSE | 1,200 |\n',
  );
  expect(await findTables(path('tables'))).toMatchObject([
    { name: 'cars', label: 'rooms' },
    { name: 'houses', label: 'price', task: 'regression', reference: 1200, test: path('tables/houses/test.csv') },
    { name: 'spam', label: 'Label' },
  ]);
  const [cars] = await findTables(path('tables'), write('facts.json', { cars: { label: 'price', reference: 3 } }));
  expect(cars).toMatchObject({ label: 'price', reference: 3 });
});

it(`counts the CPU time of a command's children`, async () => {
  const spin = 'while (process.cpuUsage().user < 3e5);';
  const { cpuSeconds } = await runCounted(['-e', `child_process.execFileSync(process.execPath, ['-e', '${spin}'])`]);
  expect(cpuSeconds).toBeGreaterThan(0.28);
});
