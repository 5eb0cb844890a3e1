import type { NumberFormat } from '../../spec/column.ts';
import { MINUS, SPACE, ZERO } from '../bytes.ts';

const powersOfTen = Array.from({ length: 16 }, (_, power) => Number(`1e${power}`));

/**
 * A plain decimal of up to 15 digits, or NaN for anything else. Both the digits and the power of ten are exact
 * in a double, so one division rounds correctly.
 */
export function quickNumber(bytes: Uint8Array, start: number, end: number, decimalMark: number): number {
  let at = start;
  while (at < end && bytes[at] === SPACE) at++;
  const negative = at < end && bytes[at] === MINUS;
  if (negative) at++;
  let whole = 0;
  let digits = 0;
  let markAfter = -1;
  for (; at < end; at++) {
    const digit = bytes[at] - ZERO;
    if (digit >= 0 && digit <= 9) {
      whole = whole * 10 + digit;
      digits++;
    } else if (bytes[at] === decimalMark && markAfter < 0) markAfter = digits;
    else return Number.NaN;
  }
  if (digits === 0 || digits > 15) return Number.NaN;
  const size = markAfter < 0 ? whole : whole / powersOfTen[digits - markAfter];
  return negative ? 0 - size : size;
}

const currency = String.raw`(?:(?:US|CA?|AU?|NZ|HK|R|S)?\p{Sc}|USD|EUR|GBP|JPY|CNY|CHF|CAD|AUD|INR|SEK|NOK|DKK|PLN|kr\.?|zł)`;
const dressed = new RegExp(
  String.raw`^([+-]?) ?(?:${currency} ?)?([+-]?)([\d.,](?:[\d.,' ]*[\d.,])?)(e[+-]?\d+)?(?: ?${currency})?(-?)$`,
  'iu',
);

function digitsPattern(decimal: string, group: string): RegExp {
  const thousands = String.raw`[1-9]\d{0,2}([${group}' ])\d{3}(?:\2\d{3})*`;
  const lakhs = group === ',' ? String.raw`|[1-9]\d?(?:,\d\d)+,\d{3}` : '';
  return new RegExp(String.raw`^(\d*|${thousands}${lakhs})(?:[${decimal}](\d*))?$`);
}

const digitsIn: Record<NumberFormat, RegExp> = {
  'decimal-point': digitsPattern('.', ','),
  'decimal-comma': digitsPattern(',', '.'),
};

const plain = /^-?\d+(?:\.\d+)?(?:[eE][+-]?\d+)?$/;

/** Full-width forms, typographic signs and the many spaces, as ASCII. */
export function asAscii(text: string): string {
  return text
    .replace(/[\uff01-\uff5e]/g, (wide) => String.fromCharCode(wide.charCodeAt(0) - 0xfee0))
    .replace(/[\u2212\u2013]/g, '-')
    .replaceAll('\u2019', "'")
    .replace(/\s+/g, ' ');
}

/** A number as people write it, or NaN. It may be infinite. */
export function parseNumber(text: string, format: NumberFormat): number {
  if (format === 'decimal-point' && plain.test(text)) return Number(text);
  const parts = dressed.exec(asAscii(text).replace(/^\((.*)\)$/, '-$1'));
  if (!parts) return Number.NaN;
  const [, before, within, body, exponent = '', after] = parts;
  const sign = before + within + after;
  const digits = digitsIn[format].exec(body);
  if (!digits || sign.length > 1) return Number.NaN;
  return Number(`${sign}${digits[1].replace(/\D/g, '')}.${digits[3] ?? ''}${exponent}`);
}

export const withoutPercent = (text: string): string => text.replace(/\s?[%％](?=\)?$)/, '');
