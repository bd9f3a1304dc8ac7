WITH store AS (
  SELECT database_name, schema_name FROM duckdb_schemas() WHERE database_name = current_database() AND lower(schema_name) = lower({store}))
SELECT '', 'schema', if(schema_name = 'main', 'no', 'yes'), schema_name, '' FROM store
UNION ALL
SELECT table_name, kind, if(contains(sql, {mark}), 'yes', 'no'), table_name, columns
FROM ({relations}) NATURAL JOIN store
LEFT JOIN (
  SELECT table_oid, string_agg('"' || replace(column_name, '"', '""') || '"', ', ' ORDER BY column_index) AS columns
  FROM duckdb_columns() NATURAL JOIN store GROUP BY ALL) USING (table_oid)
UNION ALL SELECT table_name, 'index', 'no', index_name, '' FROM duckdb_indexes() NATURAL JOIN store
UNION ALL SELECT table_name, 'trigger', 'no', trigger_name, '' FROM duckdb_triggers() NATURAL JOIN store
UNION ALL SELECT '', 'other', 'no', sequence_name, '' FROM duckdb_sequences() NATURAL JOIN store
UNION ALL SELECT '', 'other', 'no', type_name, '' FROM duckdb_types() NATURAL JOIN store WHERE NOT internal
UNION ALL SELECT '', 'other', 'no', function_name, '' FROM duckdb_functions() NATURAL JOIN store WHERE NOT internal
