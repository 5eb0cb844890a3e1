import type { InputFile } from '../contract.ts';
import { SMALL_FILE_BYTES } from '../limits.ts';
import { loadStretch } from './csv/stretches.ts';
import { markTotals } from './csv/totals.ts';
import { heldIfSmall } from './open.ts';
import type { NumberedRows, Outline, Piece } from './outline.ts';
import { loadParquet } from './parquet/rows.ts';
import { loadText } from './text.ts';

const handedOver = new WeakMap<Piece, NumberedRows>();

/** Spares the task that cut a piece from tokenising it again. */
export function handOver(piece: Piece, rows: NumberedRows): void {
  handedOver.set(piece, rows);
}

async function loadUnmarked(
  file: InputFile,
  outline: Outline,
  index: number,
  encoding?: string,
): Promise<NumberedRows> {
  const piece = outline.pieces[index];
  const ready = handedOver.get(piece);
  handedOver.delete(piece);
  if (ready) return ready;
  if ('from' in piece) return loadStretch(file, outline, index, encoding);
  const { firstRow } = piece;
  if (outline.syntax.form === 'arrow')
    return { firstRow, rows: await (await import('./arrow/cut.ts')).loadArrow(file, piece) };
  const load = outline.syntax.form === 'parquet' ? loadParquet : loadText;
  return { firstRow, rows: await load('stored' in piece ? file : await heldIfSmall(file), outline, piece) };
}

/** The rows of a piece as the file has them. */
export async function loadRows(
  file: InputFile,
  outline: Outline,
  index: number,
  encoding?: string,
): Promise<NumberedRows> {
  const loaded = await loadUnmarked(file, outline, index, encoding);
  const load = (other: number): Promise<NumberedRows> => loadUnmarked(file, outline, other, encoding);
  await markTotals(loaded, outline, {
    isSmall: file.source.size <= SMALL_FILE_BYTES,
    async *before() {
      for (let other = 0; other < index; other++) yield (await load(other)).rows;
    },
    async rowsAfter(enough) {
      if (!('from' in outline.pieces[index])) return outline.rows - (loaded.firstRow - 1 + loaded.rows.length);
      let count = 0;
      for (let other = index + 1; other < outline.pieces.length && count < enough; other++)
        count += (await load(other)).rows.length;
      return count;
    },
  });
  return loaded;
}
