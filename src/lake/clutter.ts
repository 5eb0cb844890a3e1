const clutter = [
  // Hidden files, checksums, and what desktops and archivers leave behind.
  /(^|\/)(\.|~\$|__MACOSX\/|(Thumbs\.db|desktop\.ini)$)/,
  // The markers of Spark, Hadoop and Databricks.
  /(^|\/)(_(SUCCESS|metadata|common_metadata)$|_(committed|started)_)|_\$folder\$$|\/$/,
  // Where writers keep files that are not finished.
  /(^|\/)(_temporary|_\$azuretmpfolder\$|_impala_insert_staging|_(task_)?tmp\.[^/]*)\/|\._COPYING_$/,
];

/** Whether a name is that of a marker, a checksum or an unfinished file, rather than of data. */
export const isClutter = (name: string): boolean => clutter.some((pattern) => pattern.test(name));

/** Spark writes a part of no bytes for an empty partition. */
export const isEmptyPart = ({ name, size }: { name: string; size: number }): boolean =>
  size === 0 && /(^|\/)part-[^/]*$/.test(name);
