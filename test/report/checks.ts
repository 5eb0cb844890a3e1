import { expect } from 'vitest';
import { documentOf } from './documents.ts';

/** What holds for every page: small, self-contained, and with no value that leaked from the code. */
export function expectSoundPage(page) {
  expect(Buffer.byteLength(page)).toBeLessThan(2_000_000);
  expect(page.match(/(NaN|Infinity|\[object|undefined(?! on)|\bnull\b).{0,80}/)?.[0]).toBeUndefined();
  const document = documentOf(page);
  expect(document.querySelectorAll('script, img, iframe, [src], [style], [onerror]')).toHaveLength(0);
  expect(document.querySelectorAll('style')).toHaveLength(1);
  return document;
}
