-- The user's tables and views: number, schema, name, kind, and whether it is our result.
-- The views of a store are named after predicates, and are not tables that a predicate has missed.
SELECT table_oid, schema_name, table_name, kind, {is_result}
FROM ({relations})
WHERE database_name = current_database() AND (schema_name = 'main' OR schema_name NOT IN (
  SELECT schema_name FROM duckdb_tables() WHERE table_name = 'dpm2sql_store'))
ORDER BY schema_name <> 'main', schema_name, table_name
