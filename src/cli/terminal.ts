// Answers go to standard output; progress and remarks go to standard error.
import type { Progress } from '../documents/job.ts';

let progressShown = false;
let lastStage = { name: '', at: 0 };

/** Without a terminal, each update is a line, so a stage repeats only this often. */
const REPEAT_STAGE_MS = 10_000;

/** Users' text may hold escape sequences, which a terminal would obey. */
function printable(text: string): string {
  return text.replace(/(?![\n\t])\p{Cc}/gu, '\uFFFD');
}

function clearProgress(): void {
  if (progressShown) process.stderr.write('\r\x1b[K');
  progressShown = false;
}

export function tell(message: string): void {
  clearProgress();
  process.stderr.write(`${printable(message)}\n`);
}

export function showProgress({ stage, progress }: Partial<Progress>): void {
  if (!stage || !progress) return;
  const line = progress.total > 1 ? `${stage} ${progress.done}/${progress.total}` : stage;
  if (process.stderr.isTTY) {
    process.stderr.write(`\r\x1b[K${line}`);
    progressShown = true;
  } else if (stage !== lastStage.name || Date.now() - lastStage.at > REPEAT_STAGE_MS) {
    lastStage = { name: stage, at: Date.now() };
    tell(line);
  }
}

/** Prints `value` as JSON, or else as `inWords` puts it. */
export function answer<T>({ json }: { json?: boolean }, value: T, inWords: (value: T) => string): void {
  clearProgress();
  process.stdout.write(`${json ? JSON.stringify(value, null, 2) : printable(inWords(value))}\n`);
}

export function figure(value: number | null | undefined): string {
  if (value === null || value === undefined) return '-';
  const size = Math.abs(value);
  return size > 0 && size < 0.001 ? value.toExponential(2) : value.toFixed(size >= 1000 ? 1 : 4);
}

/** Columns of numbers align right, and others left. The first row is the heading. */
export function table(rows: string[][]): string {
  const columns = rows[0].map((_, column) => {
    const cells = rows.map((row) => row[column]);
    const width = cells.reduce((widest, cell) => Math.max(widest, cell.length), 0);
    const numeric = cells.slice(1).every((cell) => /^(-?[\d,.]*(e[+-]\d+)?)$/.test(cell));
    return cells.map((cell) => (numeric ? cell.padStart(width) : cell.padEnd(width)));
  });
  return rows
    .map((_, row) =>
      columns
        .map((cells) => cells[row])
        .join('  ')
        .trimEnd(),
    )
    .join('\n');
}

export const minuteOf = (time: string): string => time.slice(0, 16).replace('T', ' ');
