/** Forms with types are read by way of CSV in which only text is quoted. */
export const typedText = (text: string): string => `"${text.replaceAll('"', '""')}"`;
