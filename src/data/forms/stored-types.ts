// Forms that have types name them as DuckDB does.

export const INSTANTS = 'TIMESTAMP WITH TIME ZONE';
/** Lists or objects that are held as JSON text. */
export const NESTED_TEXT = 'NESTED';

export const isNestedType = (type: string): boolean => /^(?:STRUCT|MAP|UNION|VARIANT|NESTED)|\]$/.test(type);
export const isTextType = (type: string): boolean => type === 'VARCHAR' || type === 'BLOB';
export const isIntegerType = (type: string): boolean => /^U?(?:(?:TINY|SMALL|BIG|HUGE)INT|INTEGER)$/.test(type);
export const isNumericType = (type: string): boolean =>
  isIntegerType(type) || /^(?:FLOAT|DOUBLE|DECIMAL\([\d, ]+\))$/.test(type);
export const isTimeType = (type: string): boolean => /^(?:DATE|TIMESTAMP[\w ]*)$/.test(type);
