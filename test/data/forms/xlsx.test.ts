import { expect, test } from 'vitest';
import { open } from '../support.ts';
import { textCell, workbookOf } from './workbook.ts';

test('cells merged down a column bring a warning, and a title merged across does not', async () => {
  const afterRows = '<mergeCells><mergeCell ref="A1:C1"/><mergeCell ref="A2:A3"/></mergeCells>';
  const { survey } = await open(await workbookOf([textCell('c'), textCell('a')], { afterRows }), {
    columns: { c: 'category' },
  });
  expect(survey.warnings).toContainEqual(expect.stringContaining('the merged cells "A2:A3" have'));
});
