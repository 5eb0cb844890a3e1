export const numbers = (values) => ({
  kind: 'number',
  values: Float64Array.from(values, (value) => value ?? Number.NaN),
});

export function categories(values) {
  const levels = [...new Set(values.filter((value) => value !== null))];
  const codeOf = new Map(levels.map((level, code) => [level, code]));
  return { kind: 'category', levels, codes: Int32Array.from(values, (value) => codeOf.get(value) ?? -1) };
}

/** A table from plain arrays: strings make a category, numbers a number column, and null is missing. */
export function tableOf(arrays) {
  const columnOf = (values) => (values.some((value) => typeof value === 'string') ? categories : numbers)(values);
  const columns = new Map(Object.entries(arrays).map(([name, values]) => [name, columnOf(values)]));
  return { length: Object.values(arrays)[0].length, columns };
}
