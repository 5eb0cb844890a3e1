import { crc32, deflateRawSync } from 'node:zlib';

function littleEndian(...fields) {
  return Buffer.concat(fields.map(([size, value]) => Buffer.from(Uint32Array.of(value).buffer, 0, size)));
}

export function zipOf(members) {
  const bodies = [];
  const directory = [];
  let offset = 0;
  for (const [name, text] of Object.entries(members)) {
    const packed = deflateRawSync(text);
    const sizes = [
      [4, crc32(text)],
      [4, packed.length],
      [4, Buffer.byteLength(text)],
      [2, name.length],
      [2, 0],
    ];
    const common = littleEndian([2, 20], [2, 0], [2, 8], [4, 0], ...sizes);
    bodies.push(Buffer.concat([Buffer.from('PK\x03\x04'), common, Buffer.from(name), packed]));
    directory.push(
      Buffer.concat([
        Buffer.from('PK\x01\x02\x14\0'),
        common,
        Buffer.alloc(10),
        littleEndian([4, offset]),
        Buffer.from(name),
      ]),
    );
    offset += bodies.at(-1).length;
  }
  const { length } = directory;
  const end = littleEndian([4, 0], [2, length], [2, length], [4, Buffer.concat(directory).length], [4, offset], [2, 0]);
  return Buffer.concat([...bodies, ...directory, Buffer.from('PK\x05\x06'), end]);
}

const link = (id, type, target) => `<Relationship Id="${id}" Type="http://example.org/${type}" Target="${target}"/>`;

/** A workbook whose first visible sheet has these rows of XML cells. Style 1 is a date and time, 2 is "00000", 3 is [h]:mm:ss. */
export function workbookOf(rows, { strings = [], properties = '', afterRows = '', notes = [] } = {}) {
  const sheets =
    '<sheet name="Old" state="hidden" r:id="c"/><sheet name="Trips" r:id="a"/><sheet name="Notes" r:id="c"/>';
  const links = [
    link('c', 'worksheet', 'worksheets/sheet1.xml'),
    link('a', 'worksheet', '/xl/worksheets/sheet2.xml'),
    link('s', 'sharedStrings', 'sharedStrings.xml'),
    link('y', 'styles', 'styles.xml'),
  ];
  const formats =
    '<numFmts><numFmt numFmtId="164" formatCode="00000"/><numFmt numFmtId="165" formatCode="0.0&quot; days&quot;"/></numFmts>';
  const styles = [165, 22, 164, 46].map((id) => `<xf numFmtId="${id}"/>`).join('');
  return zipOf({
    'xl/workbook.xml': `<workbook><workbookPr ${properties}/><sheets>${sheets}</sheets></workbook>`,
    'xl/_rels/workbook.xml.rels': `<Relationships>${links.join('')}</Relationships>`,
    'xl/sharedStrings.xml': `<sst>${strings.map((xml) => `<si>${xml}</si>`).join('')}</sst>`,
    'xl/styles.xml': `<styleSheet>${formats}<cellStyleXfs><xf numFmtId="14"/></cellStyleXfs><cellXfs>${styles}</cellXfs></styleSheet>`,
    'xl/worksheets/sheet1.xml': `<worksheet><sheetData>${notes.map((row) => `<row>${row}</row>`).join('')}</sheetData></worksheet>`,
    'xl/worksheets/sheet2.xml': `<worksheet><sheetData>${rows.map((row) => `<row>${row}</row>`).join('')}</sheetData>${afterRows}</worksheet>`,
  });
}

export const textCell = (text) => `<c t="inlineStr"><is><t>${text}</t></is></c>`;
export const numberCell = (value, style = 0) => `<c s="${style}"><v>${value}</v></c>`;
