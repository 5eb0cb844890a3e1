import duckdb from '@duckdb/node-bindings';
import { expect, test } from 'vitest';
import { downloadStrings } from '../../../src/data/sql/download.ts';
import { withFileEngine, withSealedEngine } from '../../../src/data/sql/engine.ts';
import { isChanging, isSystemFunction } from '../../../src/data/sql/syntax.ts';

test('every function that DuckDB itself calls unstable is refused', async () => {
  const sql = `SELECT DISTINCT function_name FROM duckdb_functions() WHERE function_type = 'scalar' AND stability <> 'CONSISTENT'`;
  const [unstable] = await withSealedEngine((connection) => downloadStrings(connection, sql));
  expect(unstable).toContain('random');
  // The binder refuses error() inside TRY.
  expect(unstable.filter((name) => !isChanging(name) && !isSystemFunction(name))).toEqual(['error']);
});

test('the engine for expressions reads no file and keeps its settings', async () => {
  await withFileEngine(async (writer, folder) => {
    await duckdb.query(writer, `COPY (SELECT 1) TO '${folder}/one.csv'`);
    await withSealedEngine(async (connection) => {
      await expect(duckdb.query(connection, `FROM '${folder}/one.csv'`)).rejects.toThrow(/Permission/);
      await expect(duckdb.query(connection, 'SET threads = 2')).rejects.toThrow(/locked/);
    });
  });
});
