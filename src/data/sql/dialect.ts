// How users' expressions differ from DuckDB's own SQL.
import { limits } from '../limits.ts';

/**
 * `argument`, unless the value that it asks for has more than the limit's `size`: then a cast fails, on that row alone.
 * DuckDB neither counts the memory of one huge value nor can be interrupted while it builds it.
 */
const bounded = (argument: string, size: string): string =>
  `CASE WHEN (CASE WHEN ${size} > ${limits.builtValueSize} THEN CAST('too long: ' || (${size}) AS BOOLEAN) END) IS NULL THEN ${argument} END`;

const series = (name: string): string => `CREATE MACRO ${name}
  (a) AS system.main.${name}(${bounded('a', 'a')}),
  (a, b) AS system.main.${name}(a, ${bounded('b', 'b::DOUBLE - a::DOUBLE')}),
  (a, b, step) AS system.main.${name}(a, b, ${bounded('step', '(extent(b) - extent(a)) / extent(step)')});`;

const padding = (name: string): string =>
  `CREATE MACRO ${name}(a, n, b) AS system.main.${name}(a, ${bounded('n', 'n')}, b);`;

const resizing = (name: string): string => `CREATE MACRO ${name}
  (a, n) AS system.main.${name}(a, ${bounded('n', 'n')}), (a, n, b) AS system.main.${name}(a, ${bounded('n', 'n')}, b);`;

/** The functions that make a long list or text from a number. */
const builders = `
  CREATE MACRO extent(a) AS coalesce(
    TRY_CAST(a::VARCHAR AS DOUBLE), epoch(TRY_CAST(a::VARCHAR AS TIMESTAMP)), epoch(TRY_CAST(a::VARCHAR AS INTERVAL)));
  ${['range', 'generate_series'].map(series).join('')}
  ${['lpad', 'rpad'].map(padding).join('')}
  ${['list_resize', 'array_resize'].map(resizing).join('')}
  CREATE MACRO repeat(a, n) AS system.main.repeat(a, ${bounded('n', 'strlen(a::VARCHAR) * n::DOUBLE')});
  CREATE MACRO bitstring(a, n) AS system.main.bitstring(a, ${bounded('n', 'n')});`;

const ignoringCase = (name: string): string =>
  `CREATE MACRO ${name}(a VARCHAR, b VARCHAR) AS system.main.${name}(lower(a), lower(b)), (a, b) AS system.main.${name}(a, b);`;

// One optimiser would lift a repeated expression out of its TRY, and the other make a row depend on its neighbours.
// Every declared number is a DOUBLE, on which DuckDB's own "//" would keep the fraction.
export const expressionDialect = `
  SET GLOBAL disabled_optimizers = 'common_subexpressions,statistics_propagation';
  SET GLOBAL default_collation = 'nocase';
  ${['contains', 'starts_with', 'ends_with'].map(ignoringCase).join('')}
  ${builders}
  CREATE MACRO "~~"(a, b) AS a ILIKE b;
  CREATE MACRO "!~~"(a, b) AS a NOT ILIKE b;
  CREATE MACRO "//"(a, b) AS CAST(trunc(a / nullif(b, 0)) AS BIGINT);`;
